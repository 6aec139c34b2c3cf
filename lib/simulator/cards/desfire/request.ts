import { demand } from './model';
import type { Layout, Mode, Session } from './sessions';
import type { State } from './state';

export interface Result {
  readonly data?: Buffer;
  /** Sizes of the first frames, where they are not filled. */
  readonly frames?: readonly number[];
  readonly openEnded?: boolean;
  /** Takes the reader's next frame, which must follow. */
  readonly next?: (frame: Buffer) => Buffer;
}

/** A handler changes nothing before it has opened the request, as it may be run again. */
export type Handlers<Card = State> = Record<
  number,
  (state: Card, request: Request) => Result | undefined
>;

/** A native command, perhaps still under its session's protection. */
export class Request {
  /** How the answer is to be protected. */
  mode: Mode = 'managed';

  /** `bytes` start with the command code. */
  constructor(
    readonly bytes: Buffer,
    private readonly session: Session | undefined,
  ) {}

  /** A number in the header, which is never enciphered. Offset 0 follows the code. */
  number(offset: number, width = 1): number {
    demand(this.bytes.length > offset + width, 'length');
    return this.bytes.readUIntLE(1 + offset, width);
  }

  /** Checks the command's length and protection, and gives the data after the header. */
  open(headerLength: number, layout: Layout = { mode: 'managed', length: 0 }): Buffer {
    this.mode = layout.mode;
    demand(this.bytes.length > headerLength, 'length');
    const rest = this.bytes.subarray(1 + headerLength);
    if (this.session) {
      return this.session.unwrap(this.bytes.subarray(0, 1 + headerLength), rest, layout);
    }
    demand(rest.length === layout.length, 'length');
    return rest;
  }

  /** For a command whose header has no fixed length. */
  openWhole(): Buffer {
    const length = Math.max(this.bytes.length - 1 - (this.session?.carried(0, 'managed') ?? 0), 0);
    this.open(length);
    return this.bytes.subarray(1, 1 + length);
  }

  /** Like `open`, but asks for more frames until all the data is there. */
  gather(headerLength: number, length: number, mode: Mode): Buffer {
    const due = 1 + headerLength + (this.session?.carried(length, mode) ?? length);
    demand(this.bytes.length >= due, 'more');
    return this.open(headerLength, { mode, length });
  }
}
