import { endianness } from 'node:os';

/** `time` is the kernel's, in milliseconds from any origin. */
export type KeyEvent =
  | { readonly kind: 'down' | 'up'; readonly code: number; readonly time: number }
  | { readonly kind: 'lost'; readonly time: number };

export interface EventLayout {
  /** An event is two `long`s of time, then its type, code and value in 8 bytes. */
  readonly longBytes: 4 | 8;
  readonly isLittleEndian: boolean;
}

const EV_SYN = 0;
const EV_KEY = 1;
const SYN_DROPPED = 3;
/** A value of 2 is the repeat of a key that is held, which no reader means. */
const KINDS = ['up', 'down'] as const;

/** The process counts and not the kernel, which may have 64 bits under a 32-bit Raspberry Pi OS. */
const OWN_LAYOUT: EventLayout = {
  longBytes: /64|s390x/.test(process.arch) ? 8 : 4,
  isLittleEndian: endianness() === 'LE',
};

/** Reads Linux's `input_event`s from bytes that may be cut anywhere. */
export class KeyEventParser {
  private rest = Buffer.alloc(0);

  constructor(private readonly layout = OWN_LAYOUT) {}

  parse(chunk: Buffer): KeyEvent[] {
    const size = 2 * this.layout.longBytes + 8;
    const bytes = Buffer.concat([this.rest, chunk]);
    const count = Math.floor(bytes.length / size);
    this.rest = bytes.subarray(count * size);
    return Array.from({ length: count }, (_, index) =>
      this.eventIn(new DataView(bytes.buffer, bytes.byteOffset + index * size, size)),
    ).filter((event) => event !== undefined);
  }

  private eventIn(view: DataView): KeyEvent | undefined {
    const { longBytes, isLittleEndian } = this.layout;
    const longAt = (at: number): number =>
      longBytes === 8
        ? Number(view.getBigUint64(at, isLittleEndian))
        : view.getUint32(at, isLittleEndian);
    const time = longAt(0) * 1000 + longAt(longBytes) / 1000;
    const type = view.getUint16(2 * longBytes, isLittleEndian);
    const code = view.getUint16(2 * longBytes + 2, isLittleEndian);
    const kind = KINDS[view.getInt32(2 * longBytes + 4, isLittleEndian)];
    if (type === EV_SYN && code === SYN_DROPPED) return { kind: 'lost', time };
    return type === EV_KEY && kind ? { kind, code, time } : undefined;
  }
}
