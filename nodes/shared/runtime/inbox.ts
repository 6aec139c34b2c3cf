import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Node } from '@node-red/registry';
import { hasCode, messageOf } from '../../../lib/errors';

/** One message's stay in a node. */
export class Ticket {
  private readonly cancelling = new AbortController();
  /** Aborted when the message is cancelled or the node closes. */
  readonly signal: AbortSignal = this.cancelling.signal;
  /** What it is doing to which card, once it has begun. */
  work?: string;

  cancel(reason: unknown): void {
    this.cancelling.abort(reason);
  }
}

/** How a message ended: with the text of its status, or with an error. */
export type Ending = { readonly text?: unknown } | { readonly error: unknown };

/** The messages that a node has taken and not ended. None ends in silence because the node closes. */
export class Inbox {
  private readonly open = new Map<Ticket, Promise<void>>();
  private dropped = 0;

  constructor(
    private readonly node: Node,
    private readonly closed: AbortSignal,
  ) {}

  take(handle: (ticket: Ticket) => Promise<Ending>): void {
    const ticket = new Ticket();
    if (this.closed.aborted) ticket.cancel(this.closed.reason);
    const follow = async (): Promise<void> => {
      const ending = await handle(ticket);
      // Node-RED delivers in its next turn, and a deploy may come before that.
      await nextTurn();
      this.open.delete(ticket);
      if (this.closed.aborted) this.account(ticket, ending);
    };
    this.open.set(ticket, follow());
  }

  /** Drops what has not begun, and waits for the rest. */
  async close(): Promise<void> {
    for (const ticket of this.open.keys()) ticket.cancel(this.closed.reason);
    while (this.open.size) await Promise.all(this.open.values());
    if (!this.dropped) return;
    const count = this.dropped === 1 ? '1 message' : `${this.dropped} messages`;
    this.node.warn(`The node was stopped, and dropped ${count} without changing a card.`);
  }

  /** The payload is left out, since it may hold keys. */
  private account({ work }: Ticket, ending: Ending): void {
    if (!work && 'error' in ending && hasCode(ending.error, 'READER_OFFLINE', 'CANCELLED')) {
      this.dropped++;
      return;
    }
    const result =
      'error' in ending
        ? `failed: ${messageOf(ending.error)}`
        : `ended with "${String(ending.text)}".`;
    this.node.warn(
      `The node was stopped, so the flow may never learn that ${work ?? 'a message'} ${result}`,
    );
  }
}
