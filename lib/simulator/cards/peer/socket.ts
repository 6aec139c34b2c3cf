import type { PeerOptions } from './options';

export const header = (to: number, type: number, from: number): number[] => {
  const bits = to * 1024 + type * 64 + from;
  return [bits >> 8, bits & 0xff];
};

export function valueOf(parameters: Buffer, type: number): Buffer | undefined {
  for (let at = 0; at + 1 < parameters.length; at += 2 + parameters.readUInt8(at + 1)) {
    if (parameters[at] !== type) continue;
    return parameters.subarray(at + 2, at + 2 + parameters.readUInt8(at + 1));
  }
  return undefined;
}

export function snep(code: number, content: Buffer = Buffer.of()): Buffer {
  const { length } = content;
  return Buffer.of(0x10, code, 0, 0, length >> 8, length & 0xff, ...content);
}

/** One end of an LLCP connection that carries SNEP messages, in fragments where need be. */
export class Socket {
  private readonly miu: number;
  private readonly window: number;
  private sent = 0;
  private acknowledged = 0;
  private received = 0;
  private told = 0;
  private busyTurns = 0;
  private ready: Buffer[] = [];
  private afterContinue: Buffer[] = [];
  private collected: Buffer = Buffer.of();

  /** `onMessage` gets each whole message. It is also asked about the start of a longer one. */
  constructor(
    readonly own: number,
    readonly remote: number,
    parameters: Buffer,
    private readonly options: PeerOptions,
    private readonly onMessage: (message: Buffer, isWhole: boolean) => Buffer | undefined,
  ) {
    this.miu = 128 + ((valueOf(parameters, 2)?.readUInt16BE() ?? 0) & 0x7ff);
    this.window = valueOf(parameters, 5)?.readUInt8() ?? 1;
  }

  send(message: Buffer): void {
    this.ready.push(message.subarray(0, this.miu));
    this.afterContinue = [];
    for (let at = this.miu; at < message.length; at += this.miu) {
      this.afterContinue.push(message.subarray(at, at + this.miu));
    }
  }

  /** Takes I, RR or RNR. False if that breaks a rule. */
  hear(isData: boolean, body: Buffer): boolean {
    const [numbers = 0] = body;
    this.acknowledged += (numbers - this.acknowledged) & 15;
    if (this.acknowledged > this.sent) return false;
    if (!isData) return true;
    const isInWindow = this.received - this.told < this.options.window && !this.busyTurns;
    const fits = body.length - 1 <= this.options.miu;
    if (numbers >> 4 !== this.received % 16 || !isInWindow || !fits) return false;
    this.received++;
    if (this.options.acknowledges === 'busy-first') this.busyTurns = 3;
    this.collect(body.subarray(1));
    return true;
  }

  /** What it has to say now. With a wide window, it lets that fill before it acknowledges. */
  speak(isInitiatorIdle: boolean): number[] | undefined {
    const { acknowledges, window } = this.options;
    const owed = this.received - this.told;
    const say = (type: number, high = 0): number[] => {
      this.told = this.received;
      return [...header(this.remote, type, this.own), high * 16 + (this.received % 16)];
    };
    if (this.busyTurns) return say(--this.busyTurns ? 14 : 13);
    if (owed && acknowledges === 'at-once') return say(13);
    const data = this.sent - this.acknowledged < this.window && this.ready.shift();
    if (data) return [...say(12, this.sent++ % 16), ...data];
    return owed >= window || (owed && isInitiatorIdle) ? say(13) : undefined;
  }

  private collect(fragment: Buffer): void {
    const isFirst = !this.collected.length;
    const message = (this.collected = Buffer.concat([this.collected, fragment]));
    const isWhole = message.length < 6 || message.length >= 6 + message.readUInt32BE(2);
    if (isWhole) this.collected = Buffer.of();
    if (isWhole && message.length === 6 && message.readUInt8(1) % 0x80 === 0) {
      this.ready.push(...this.afterContinue.splice(0));
    } else if (isWhole || isFirst) {
      const answer = this.onMessage(message, isWhole);
      if (answer) this.send(answer);
    }
  }
}
