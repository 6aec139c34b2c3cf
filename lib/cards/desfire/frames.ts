import { NfcError, status } from '../../errors';
import { toHex } from '../../formats/hex';
import type { Transceive } from '../../links/apdu';
import { concat } from './crypto';
import { malformed, type Meanings, STATUS, statusError } from './status';

/** `wrapped` is inside ISO 7816-4, which also phones and cards that emulate a DESFire take. */
export type Framing = 'wrapped' | 'native';

/** The largest card holds 32 KB. */
export const MAX_DATA_BYTES = 32 * 1024;
const MAX_ANSWER_FRAMES = 1024;
/** What fits a frame of 60 bytes, besides the command's code. */
const ROOM = { native: 59, wrapped: 54 };
const [WRAPPED_CLASS, WRAPPED_STATUS] = [0x90, 0x91];

/** What errors say of a command. */
export interface Purpose {
  /** Such as "reading file 3". */
  readonly what: string;
  readonly meanings?: Meanings;
}

/** The card's own framing: a status with each answer, and additional frames for long messages. */
export class Frames {
  constructor(
    private readonly transceive: Transceive,
    private readonly framing: Framing,
  ) {}

  /** One frame each way. Any status but OK and "more" is thrown. */
  async once(
    code: number,
    data: Buffer,
    purpose: Purpose,
  ): Promise<{ more: boolean; data: Buffer }> {
    const answer = await (this.framing === 'native'
      ? this.transceive(concat(Buffer.of(code), data))
      : this.wrapped(code, data, purpose));
    const [cardStatus] = answer;
    if (cardStatus === undefined) throw malformed(purpose.what);
    if (cardStatus !== STATUS.ok && cardStatus !== STATUS.more) {
      throw statusError(cardStatus, purpose.what, purpose.meanings);
    }
    return { more: cardStatus === STATUS.more, data: answer.subarray(1) };
  }

  /** A whole command and its whole answer. */
  async exchange(code: number, data: Buffer, purpose: Purpose): Promise<Buffer> {
    const room = ROOM[this.framing];
    for (; data.length > room; [code, data] = [STATUS.more, data.subarray(room)]) {
      const answer = await this.once(code, data.subarray(0, room), purpose);
      if (!answer.more || answer.data.length) throw malformed(purpose.what, 'came too early');
    }
    const parts: Buffer[] = [];
    let length = 0;
    let answer = await this.once(code, data, purpose);
    for (;;) {
      parts.push(answer.data);
      length += answer.data.length;
      if (length > MAX_DATA_BYTES + 32 || parts.length > MAX_ANSWER_FRAMES) {
        throw malformed(purpose.what, 'is longer than any card');
      }
      if (!answer.more) return Buffer.concat(parts);
      // The card waits for more of the command, and would take a request for more as a part of it.
      if (!answer.data.length)
        throw malformed(purpose.what, 'asks for more data, as if the mode were wrong');
      answer = await this.once(STATUS.more, Buffer.alloc(0), purpose);
    }
  }

  /** Gives the answer in native order, status first. */
  private async wrapped(code: number, data: Buffer, { what }: Purpose): Promise<Buffer> {
    const body = data.length ? [data.length, ...data] : [];
    const answer = await this.transceive(Buffer.of(WRAPPED_CLASS, code, 0, 0, ...body, 0));
    if (answer.length < 2) throw malformed(what);
    if (answer.at(-2) === WRAPPED_STATUS)
      return concat(answer.subarray(-1), answer.subarray(0, -2));
    throw new NfcError(
      'WRONG_CARD_TYPE',
      `This needs a DESFire, but the card answered ${what} with the status ${toHex(answer.subarray(-2))}.`,
      status('desfire', 'unsupportedCommand'),
    );
  }
}
