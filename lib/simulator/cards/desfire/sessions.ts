import { withCrcA } from '../crc-a';
import { crc32, type Engine, marked, zeroFilled } from './cipher';
import { demand, littleEndian } from './model';

/** `managed` is for commands on the card's structure: only an EV2 session demands a MAC on them. */
export type Mode = 'plain' | 'managed' | 'maced' | 'enciphered';

export interface Layout {
  readonly mode: Mode;
  /** Bytes of data after the header. With `marked`, an 80 after the checksum tells. */
  readonly length: number | 'marked';
  /** The checksum of a new key follows, and is handed on with the data. */
  readonly keyCheck?: boolean;
}

/** What a login has agreed on. */
export interface Session {
  readonly keyNumber: number;
  checksum(bytes: Buffer): Buffer;
  /** How many bytes carry this much data. */
  carried(length: number, mode: Mode): number;
  /** `head` is the command code and the header. */
  unwrap(head: Buffer, rest: Buffer, layout: Layout): Buffer;
  /** `openEnded` says that the reader did not name a length. */
  wrap(data: Buffer, mode: Mode, openEnded: boolean): Buffer;
}

const join = (...parts: Buffer[]): Buffer => Buffer.concat(parts);
const roundUp = (length: number, block: number): number => Math.ceil(length / block) * block;
const OK = Buffer.of(0);

function beforeMark(plain: Buffer): Buffer {
  const end = plain.findLastIndex((byte) => byte !== 0);
  demand(plain[end] === 0x80, 'integrity');
  return plain.subarray(0, end);
}

/** Takes apart data, checksum, perhaps a key's checksum, and zeros. */
function checked(session: Session, covered: Buffer, plain: Buffer, layout: Layout): Buffer {
  const width = session.checksum(OK).length;
  const length = layout.length === 'marked' ? beforeMark(plain).length - width : layout.length;
  const end = length + width * (layout.keyCheck ? 2 : 1);
  const data = plain.subarray(0, length);
  const sum = plain.subarray(length, length + width);
  demand(session.checksum(join(covered, data)).equals(sum), 'integrity');
  if (layout.length !== 'marked') {
    demand(!plain.subarray(end).some(Boolean), 'integrity');
  }
  return join(data, plain.subarray(length + width, end));
}

function exactly(rest: Buffer, length: Layout['length'], extra: number): Buffer {
  demand(length !== 'marked' && rest.length === length + extra, 'length');
  return rest.subarray(0, length);
}

/** After command 0A: nothing carries over from one message to the next. */
export class LegacySession implements Session {
  constructor(
    readonly keyNumber: number,
    private readonly engine: Engine,
  ) {}

  checksum(bytes: Buffer): Buffer {
    return withCrcA(bytes).subarray(-2);
  }

  carried(length: number, mode: Mode): number {
    return mode === 'enciphered' ? roundUp(length + 2, 8) : length + (mode === 'maced' ? 4 : 0);
  }

  unwrap(_head: Buffer, rest: Buffer, layout: Layout): Buffer {
    const { length, mode, keyCheck } = layout;
    if (length && mode === 'enciphered') {
      const due = length === 'marked' ? rest.length : length + (keyCheck ? 4 : 2);
      demand(rest.length === roundUp(due, 8), 'length');
      return checked(this, Buffer.alloc(0), this.engine.undoLegacy(rest), layout);
    }
    if (!length || mode !== 'maced') return exactly(rest, length, 0);
    const data = exactly(rest, length, 4);
    demand(this.wrap(data, mode, false).equals(rest), 'integrity');
    return data;
  }

  wrap(data: Buffer, mode: Mode, openEnded: boolean): Buffer {
    if (!data.length || mode === 'plain' || mode === 'managed') return data;
    if (mode === 'maced') {
      return join(data, this.engine.encrypt(zeroFilled(data, 8)).subarray(-8, -4));
    }
    const plain = withCrcA(data);
    return this.engine.encrypt(zeroFilled(openEnded ? marked(plain) : plain, 8));
  }
}

/** After 1A or AA: one IV runs through every command and answer. */
export class ChainedSession implements Session {
  readonly checksum = crc32;
  private iv: Buffer;

  constructor(
    readonly keyNumber: number,
    private readonly engine: Engine,
  ) {
    this.iv = engine.zero;
  }

  carried(length: number, mode: Mode): number {
    if (mode === 'enciphered') return roundUp(length + 4, this.engine.block);
    return length + (mode === 'maced' ? 8 : 0);
  }

  unwrap(head: Buffer, rest: Buffer, layout: Layout): Buffer {
    const { length, mode, keyCheck } = layout;
    if (length && mode === 'enciphered') {
      const due = length === 'marked' ? rest.length || 1 : length + (keyCheck ? 8 : 4);
      demand(rest.length === roundUp(due, this.engine.block), 'length');
      const plain = this.engine.decrypt(rest, this.iv);
      this.iv = rest.subarray(-this.engine.block);
      return checked(this, head, plain, layout);
    }
    const hasMac = length !== 0 && mode === 'maced';
    const data = exactly(rest, length, hasMac ? 8 : 0);
    this.iv = this.engine.cmac(join(head, data), this.iv);
    demand(!hasMac || this.iv.subarray(0, 8).equals(rest.subarray(-8)), 'integrity');
    return data;
  }

  wrap(data: Buffer, mode: Mode, openEnded: boolean): Buffer {
    if (mode !== 'enciphered' || !data.length) {
      this.iv = this.engine.cmac(join(data, OK), this.iv);
      return join(data, this.iv.subarray(0, 8));
    }
    const plain = join(data, crc32(join(data, OK)));
    const { block } = this.engine;
    const secret = this.engine.encrypt(
      zeroFilled(openEnded ? marked(plain) : plain, block),
      this.iv,
    );
    this.iv = secret.subarray(-block);
    return secret;
  }
}

/** After 71: each message is bound to the transaction's identifier and a counter. */
export class CountedSession implements Session {
  readonly checksum = crc32;

  constructor(
    readonly keyNumber: number,
    private readonly secrecy: Engine,
    private readonly integrity: Engine,
    readonly transaction: Buffer,
    public counter = 0,
  ) {}

  carried(length: number, mode: Mode): number {
    if (mode === 'plain') return length;
    return (mode === 'enciphered' ? roundUp(length + 1, 16) : length) + 8;
  }

  unwrap(head: Buffer, rest: Buffer, { length, mode, keyCheck }: Layout): Buffer {
    demand(this.counter < 0xffff, 'authentication');
    if (mode === 'plain') return exactly(rest, length, 0);
    demand(rest.length >= 8, 'length');
    let data = rest.subarray(0, -8);
    demand(this.mac(join(head, data)).equals(rest.subarray(-8)), 'integrity');
    if (mode === 'enciphered' && length) {
      demand(data.length % 16 === 0, 'length');
      data = beforeMark(this.secrecy.decrypt(data, this.iv(0xa5, 0x5a)));
    }
    if (length !== 'marked') exactly(data, length, keyCheck ? 4 : 0);
    return data;
  }

  wrap(data: Buffer, mode: Mode): Buffer {
    this.counter++;
    if (mode === 'plain') return data;
    if (mode === 'enciphered' && data.length) {
      data = this.secrecy.encrypt(zeroFilled(marked(data), 16), this.iv(0x5a, 0xa5));
    }
    return join(data, this.mac(join(OK, data)));
  }

  private iv(...label: number[]): Buffer {
    const input = join(Buffer.from(label), this.transaction, littleEndian(this.counter, 2));
    return this.secrecy.encrypt(zeroFilled(input, 16));
  }

  private mac(message: Buffer): Buffer {
    const binding = join(littleEndian(this.counter, 2), this.transaction);
    const full = this.integrity.cmac(join(message.subarray(0, 1), binding, message.subarray(1)));
    return Buffer.from(full.filter((_, index) => index % 2));
  }
}
