import type { PeerOptions } from './options';

const SIZES = [64, 128, 192, 254];

/** Takes what the initiator has sent, and gives the answer. Undefined is silence. */
export type Application = (data: Buffer) => Buffer | undefined;

/** The target's side of NFC-DEP, after ATR. It repairs nothing, and is silent at any fault. */
export class DepTarget {
  ended?: 'deselected' | 'released';
  private mayChangeRate = true;
  private expected = 0;
  private last?: Buffer;
  private incoming: Buffer[] = [];
  private outgoing: Buffer = Buffer.of();
  /** The answer that waits behind requests for more time. */
  private held?: { readonly frame: Buffer; extensions: number };
  private room: number;

  constructor(
    public kbps: number,
    initiatorSizeCode: number,
    private readonly options: PeerOptions,
    private readonly application: Application,
  ) {
    this.room = (SIZES[initiatorSizeCode] ?? 0) - 3;
  }

  /** Both are payloads, from D4 or D5 on. */
  hear(payload: Buffer): Buffer | undefined {
    const [, command] = payload;
    const { mayChangeRate } = this;
    this.mayChangeRate = false;
    if (payload.length > this.options.mostPayload) return undefined;
    if (command === 0x04) return mayChangeRate ? this.changeRate(payload) : undefined;
    if (command === 0x06 && payload.length >= 3) {
      const frame = this.exchange(payload.readUInt8(2), payload.subarray(3));
      return frame && Buffer.of(0xd5, 0x07, ...frame);
    }
    if ((command !== 0x08 && command !== 0x0a) || payload.length !== 2) return undefined;
    this.ended = command === 0x08 ? 'deselected' : 'released';
    return Buffer.of(0xd5, command + 1);
  }

  private changeRate(payload: Buffer): Buffer | undefined {
    const [, , did, rates = -1, sizeCode = -1] = payload;
    const kbps = { 0x00: 106, 0x09: 212, 0x12: 424 }[rates];
    const size = SIZES[sizeCode] ?? Infinity;
    const fits = size <= Math.min(this.room + 3, this.options.mostPayload);
    if (payload.length !== 5 || did || !kbps || !fits || !this.options.changesRate)
      return undefined;
    this.kbps = kbps;
    this.room = size - 3;
    return Buffer.of(0xd5, 0x05, 0);
  }

  private exchange(pfb: number, data: Buffer): Buffer | undefined {
    if (pfb === 0x80) return Buffer.of(0x80);
    if (pfb === 0x90) {
      if (data[0] !== 1) return undefined;
      return this.held ? this.afterExtension() : this.last;
    }
    const [kind, number] = [pfb & 0xfc, pfb & 3];
    if (![0x00, 0x10, 0x40, 0x50].includes(kind)) return undefined;
    if (number === (this.expected + 3) % 4) return this.last;
    if (number !== this.expected || kind === 0x50) return undefined;
    const frame = this.answer(kind, number, data);
    if (!frame) return undefined;
    this.expected = (number + 1) % 4;
    const { endless, extensions } = this.options;
    this.held = { frame, extensions: endless === 'waiting' ? Infinity : extensions };
    return this.afterExtension();
  }

  private afterExtension(): Buffer | undefined {
    if (this.held && this.held.extensions-- > 0) return (this.last = Buffer.of(0x90, 1));
    this.last = this.held?.frame;
    this.held = undefined;
    return this.last;
  }

  private answer(kind: number, number: number, data: Buffer): Buffer | undefined {
    if (this.options.endless === 'chaining') return Buffer.of(0x10 | number, ...Buffer.alloc(50));
    if ((kind === 0x40) !== this.outgoing.length > 0) return undefined;
    if (kind !== 0x40) this.incoming.push(data);
    if (kind === 0x10) return Buffer.of(0x40 | number);
    if (kind === 0x00) {
      const answer = this.application(Buffer.concat(this.incoming.splice(0)));
      if (!answer) return undefined;
      this.outgoing = answer;
    }
    const part = this.outgoing.subarray(0, this.room);
    this.outgoing = this.outgoing.subarray(this.room);
    return Buffer.of((this.outgoing.length ? 0x10 : 0) | number, ...part);
  }
}
