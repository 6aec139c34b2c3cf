import type { Unheard } from '../../links/repeat';
import type { Reply } from '../../links/vicinity';
import type { Air } from '../air';

/** Request flags. The last two have these meanings only in an inventory. */
export const FLAG = {
  highRate: 0x02,
  inventory: 0x04,
  extension: 0x08,
  selected: 0x10,
  addressed: 0x20,
  option: 0x40,
  afi: 0x10,
  oneSlot: 0x20,
} as const;

/** Opens the next slot, or fetches the answer to a write. */
export const LONE_EOF = Buffer.alloc(0);

/** A tag starts its answer after 323 µs at most. Silence must last for an SOF more than that. */
const ANSWER_MICROS = 500;
const RESPONSE_ERROR = 0x01;

export interface Expectation {
  /** The likely length after the flags. Without it, silence is likely. */
  readonly bytes?: number;
  readonly delayMicros?: number;
  readonly timeoutMicros?: number;
}

export async function transceive(
  air: Air,
  data: Buffer,
  { bytes, delayMicros, timeoutMicros = ANSWER_MICROS }: Expectation = {},
): Promise<Reply | Unheard> {
  const answer = await air.exchange('V', {
    data,
    crc: 'both',
    timeoutMicros,
    expectedBytes: bytes === undefined ? 0 : bytes + 3,
    expectedDelayMicros: delayMicros,
  });
  if (answer.kind === 'silence') return 'silence';
  if (answer.kind !== 'data' || !answer.data.length) return 'noise';
  if (!(answer.data.readUInt8() & RESPONSE_ERROR)) return answer.data.subarray(1);
  return answer.data.length === 2 ? { error: answer.data.readUInt8(1) } : 'noise';
}

/** A UID is printed with E0 first, and travels with it last. */
export const reversed = (uid: Buffer): Buffer => Buffer.from(uid).reverse();
