import { DEFAULT_MIU, type Terms, termsOf } from './parameters';
import { ADDRESS, encodePdu, PDU, type Pdu, REASON } from './pdu';

/** FRMR's flags for a wrong N(S) and a wrong N(R). */
const REJECTED = { sent: 0x10, received: 0x20 };
/** A peer that asks without ever taking the answers is not given more. */
const MOST_WAITING_MESSAGES = 4;

/** One data link connection, with its sequence numbers and the peer's window. */
export class Connection {
  state: 'connecting' | 'open' | 'closing' | 'closed' = 'connecting';
  /** The most bytes in one PDU to the peer. */
  miu = DEFAULT_MIU;
  onData?: (data: Buffer) => void;
  private window = 1;
  private isPeerBusy = false;
  /** What is still to be sent. Each is cut into PDUs of its own. */
  private messages: Buffer[] = [];
  /** A PDU that goes ahead of any data. */
  private urgent?: Buffer;
  private readonly count = { sent: 0, acknowledged: 0, received: 0, confirmed: 0 };

  constructor(
    readonly own: number,
    public remote: number,
    private readonly linkMiu: number,
  ) {}

  get hasSentAll(): boolean {
    return !this.messages.length;
  }

  /** Nothing more will come of it. */
  get isOver(): boolean {
    return this.state === 'closed' && !this.urgent;
  }

  request(parameters: number[]): void {
    this.urgent = this.pdu(PDU.connect, ...parameters);
  }

  accept(terms: Terms): void {
    this.open(terms);
    this.urgent = this.pdu(PDU.cc);
  }

  send(message: Buffer): void {
    if (this.messages.length < MOST_WAITING_MESSAGES) this.messages.push(message);
    else this.close();
  }

  close(): void {
    if (this.state === 'connecting') this.end();
    if (this.state !== 'open') return;
    this.state = 'closing';
    this.urgent = this.pdu(PDU.disc);
  }

  /** After a connect by name, the answer comes from the service's own address. */
  isFor({ to, from }: Pdu): boolean {
    const isByName = this.state === 'connecting' && this.remote === ADDRESS.lookUp;
    return to === this.own && (isByName || from === this.remote);
  }

  hear(pdu: Pdu): void {
    const { type } = pdu;
    if (type === PDU.dm || type === PDU.frmr) this.end();
    else if (type === PDU.disc) this.end(this.pdu(PDU.dm, REASON.closed));
    else if (type === PDU.cc && this.state === 'connecting') {
      this.remote = pdu.from;
      this.open(termsOf(pdu.parameters));
    } else if (this.state === 'open' && type >= PDU.i && type <= PDU.rnr) this.hearNumbered(pdu);
  }

  /** What it has to say in this turn, if anything. */
  next(): Buffer | undefined {
    const { urgent, count } = this;
    this.urgent = undefined;
    if (urgent ?? this.state !== 'open') return urgent;
    const [message] = this.messages;
    const isOwing = count.confirmed !== count.received;
    count.confirmed = count.received;
    if (!message || this.isPeerBusy || this.unacknowledged >= this.window) {
      return isOwing ? this.pdu(PDU.rr, count.received) : undefined;
    }
    if (message.length > this.miu) this.messages[0] = message.subarray(this.miu);
    else this.messages.shift();
    const numbers = (count.sent << 4) | count.received;
    count.sent = (count.sent + 1) & 0x0f;
    return this.pdu(PDU.i, numbers, ...message.subarray(0, this.miu));
  }

  private get unacknowledged(): number {
    return (this.count.sent - this.count.acknowledged) & 0x0f;
  }

  private hearNumbered({ type, body }: Pdu): void {
    const { count } = this;
    const numbers = body.readUInt8();
    const isTooFar = ((numbers - count.acknowledged) & 0x0f) > this.unacknowledged;
    const isOutOfTurn = type === PDU.i && numbers >> 4 !== count.received;
    if (isTooFar || isOutOfTurn) {
      const flags = isTooFar ? REJECTED.received : REJECTED.sent;
      const state = [
        (count.sent << 4) | count.received,
        (count.acknowledged << 4) | count.confirmed,
      ];
      this.end(this.pdu(PDU.frmr, flags | type, numbers, ...state));
      return;
    }
    count.acknowledged = numbers & 0x0f;
    if (type !== PDU.i) {
      this.isPeerBusy = type === PDU.rnr;
      return;
    }
    count.received = (count.received + 1) & 0x0f;
    this.onData?.(body.subarray(1));
  }

  private open({ miu, window }: Terms): void {
    this.state = 'open';
    this.miu = Math.min(miu, this.linkMiu);
    this.window = window;
  }

  private end(lastWord?: Buffer): void {
    this.state = 'closed';
    this.urgent = lastWord;
  }

  private pdu(type: number, ...body: number[]): Buffer {
    return encodePdu(type, this.remote, this.own, ...body);
  }
}
