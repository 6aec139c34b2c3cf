import type { Node, NodeAPI, NodeMessage, NodeStatus } from '@node-red/registry';
import { NfcError } from '../../../lib/errors';
import type { Ticket } from './inbox';
import { isEmpty } from './sources';

/** Node-RED's own nodes take any value. `false` is clearly not meant so. */
export const asksForReset = ({ reset }: NodeMessage): boolean =>
  reset !== undefined && reset !== false;

export const holdsOnlyReset = (msg: NodeMessage): boolean =>
  Object.entries(msg).every(
    ([name, value]) => ['_msgid', 'reset'].includes(name) || isEmpty(value),
  );

/** A node's messages that have not reached a card: cancels them, and shows that they wait. */
export class WaitingRoom {
  /** Oldest first, with whether a newer message takes each one's place. */
  private readonly tickets = new Map<Ticket, { isReplaceable?: boolean; isWaiting?: boolean }>();
  private readerFault?: NodeStatus;

  constructor(
    private readonly RED: NodeAPI,
    private readonly node: Node,
  ) {}

  get size(): number {
    return this.tickets.size;
  }

  get waitingCount(): number {
    return [...this.tickets.values()].filter(({ isWaiting }) => isWaiting).length;
  }

  enter(ticket: Ticket): void {
    this.tickets.set(ticket, {});
  }

  leave(ticket: Ticket): void {
    this.tickets.delete(ticket);
  }

  noteWait(ticket: Ticket, isWaiting: boolean): void {
    Object.assign(this.tickets.get(ticket) ?? {}, { isWaiting });
    if (isWaiting) this.node.status(this.readerFault ?? this.waitingStatus());
  }

  /** Gives how many had not begun. One that has is only stopped if it is still looking for its key. */
  reset(): number {
    const text = 'Cancelled by msg.reset. The card was not changed.';
    const tickets = [...this.tickets.keys()];
    for (const ticket of tickets) ticket.cancel(new NfcError('CANCELLED', text));
    return tickets.filter(({ work }) => !work).length;
  }

  /** Cancels the older messages that were waiting to be replaced. */
  replaceWith(newer: Ticket, isReplaceable: boolean): void {
    const text = 'Replaced by a newer message before a card came. No card was changed.';
    for (const [ticket, place] of this.tickets) {
      if (ticket === newer) return void (place.isReplaceable = isReplaceable);
      if (place.isReplaceable && !ticket.work) ticket.cancel(new NfcError('CANCELLED', text));
    }
  }

  showReader(status: NodeStatus): void {
    this.readerFault = status.fill === 'red' ? status : undefined;
    this.node.status(this.readerFault ?? (this.waitingCount ? this.waitingStatus() : status));
  }

  /** How a message has ended must not hide that others wait. */
  showEnding(status: NodeStatus): void {
    const waiting = this.waitingCount ? `; ${this.waitingStatus().text}` : '';
    this.node.status(waiting ? { ...status, text: `${status.text}${waiting}` } : status);
  }

  private waitingStatus(): NodeStatus {
    const messages = this.waitingCount;
    const text =
      messages > 1 ? this.RED._('status.manyWaiting', { messages }) : this.RED._('status.waiting');
    return { fill: 'blue', shape: 'ring', text };
  }
}
