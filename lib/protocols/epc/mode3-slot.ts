import type { EpcFrame } from '../../chips/epc';
import { sleep } from '../../clock';
import type { Bank, Mode3Tag } from '../../links/epc';
import { isUnheard, type Unheard, untilAnswered } from '../../links/repeat';
import type { Air } from '../air';
import { send, sendChain } from './bits';
import {
  ack,
  handleIn,
  identifierIn,
  MOST_MASK_BYTES,
  readWords,
  requestHandle,
  storedCrcIn,
  wordsIn,
} from './mode3-frames';

export const TAG_ERROR = { noSuchAddress: 0x03, locked: 0x04, tooLittlePower: 0x0b };
/** The PC and an identifier of 96 bits. */
export const USUAL_REPLY_BYTES = 14;
const LONGEST_REPLY_MS = 6;

/** What is known beforehand of the tag in a slot, so that no frame has to wait for an answer. */
export interface Expected {
  readonly storedCrc: Buffer;
  /** Each attempt corrects it. Without it, the answer to ACK is awaited before the next frame. */
  replyBytes?: number;
}

/** A tag that has given out a handle. It no longer minds how long the reader takes. */
export class OpenTag {
  constructor(
    private readonly air: Air,
    private readonly handle: Buffer,
    readonly identifier: Omit<Mode3Tag, 'tid'>,
  ) {}

  /** A number is the tag's error code. */
  read(bank: Bank, first: number, count: number): Promise<Buffer | number | Unheard> {
    const frame = readWords(bank, first, count, this.handle);
    return untilAnswered(async () => {
      const reply = await send(this.air, 'M', frame);
      return wordsIn(reply, count, this.handle) ?? (reply === 'silence' ? reply : 'noise');
    });
  }

  /** A tag does not tell the bank's size, so that is found by halving. */
  async readTid(): Promise<Buffer | Unheard> {
    let tid: Buffer = Buffer.of();
    for (let tooMany = MOST_MASK_BYTES / 2 + 1; tooMany - tid.length / 2 > 1;) {
      const count = (tid.length / 2 + tooMany) >> 1;
      const words = await this.read('tid', 0, count);
      if (isUnheard(words)) return words;
      if (words === TAG_ERROR.tooLittlePower) return 'noise';
      if (typeof words === 'number') tooMany = count;
      else tid = words;
    }
    return tid;
  }
}

/**
 * Opens a slot and takes its tag through ACK to a handle. Each step must come within 1.2 ms of the
 * answer before it: `late` means that a tag answered one step and ignored the next. Tags with one
 * identifier answer as one until their random handles collide.
 */
export async function openSlot(
  air: Air,
  opening: EpcFrame,
  expected: Expected,
): Promise<OpenTag | Unheard | 'late'> {
  const { storedCrc, replyBytes } = expected;
  const request = requestHandle(storedCrc);
  const frames = [opening, ack(storedCrc, replyBytes ?? USUAL_REPLY_BYTES)];
  const [slot = 'noise', acked = 'noise', chained] = await sendChain(
    air,
    'M',
    replyBytes ? [...frames, request] : frames,
  );
  if (acked === 'silence') {
    if (slot === 'silence') return slot;
    return storedCrcIn(slot)?.equals(storedCrc) ? 'late' : 'noise';
  }
  const identifier = identifierIn(acked, storedCrc);
  // Where the timing was right and still failed, the next attempt goes the other way.
  const wasMistimed = chained === 'silence' && identifier?.replyBytes === replyBytes;
  expected.replyBytes = wasMistimed ? undefined : identifier?.replyBytes;
  if (!identifier) {
    // A tag whose answer was longer than expected is still sending, and would miss a NAK.
    if (chained) await sleep(air.clock, LONGEST_REPLY_MS);
    return 'noise';
  }

  const reply = chained ?? (await send(air, 'M', request));
  const handle = handleIn(reply);
  if (handle) return new OpenTag(air, handle, identifier);
  return reply === 'silence' ? 'late' : 'noise';
}
