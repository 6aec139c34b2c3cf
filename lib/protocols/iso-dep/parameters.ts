import type { Answer, Frame } from '../../chips/frames';
import { wasMissent } from '../../chips/upkeep';
import type { Clock } from '../../clock';

/** All that ISO 14443-4 needs of the layers below, for type A and type B alike. */
export interface Carrier {
  /** A chip's `exchange`. */
  readonly send: (frame: Frame) => Promise<Answer>;
  /** A chip's `info.frameSize`. */
  readonly frameSize: number;
  readonly clock: Clock;
}

/** What a card states in its ATS, or in its ATQB. */
export interface CardParameters {
  /** The end of a type A card's ATS. */
  readonly historicalBytes?: Buffer;
  /** FSCI: the code for the longest frame that the card takes. */
  readonly frameSizeCode: number;
  /** FWI: the code for how long it may take to answer. */
  readonly waitingCode: number;
  /** SFGI: the code for how long it is deaf after activation. */
  readonly guardCode: number;
}

/** With the CRC, by their codes. Later editions go on, but no chip here does. */
const FRAME_SIZES = [16, 24, 32, 40, 48, 64, 96, 128, 256];

const RESERVED_CODE = 15;
export const DEFAULT_WAITING_CODE = 4;
const periodsToMicros = (periods: number): number => periods / 13.56;

/** What a reader allows on top of each waiting time. */
export const WAITING_MARGIN_MICROS = periodsToMicros(49152);
export const LONGEST_WAITING_MICROS = waitingMicros(14);

export function frameSizeOf(code: number): number {
  return FRAME_SIZES[code] ?? 256;
}

/** FSDI: the code for the longest frame that fits the chip. */
export function readerFrameSizeCode({ frameSize }: Pick<Carrier, 'frameSize'>): number {
  const code = FRAME_SIZES.findLastIndex((size) => size <= frameSize);
  return Math.max(code, 0);
}

export function waitingMicros(code: number): number {
  return periodsToMicros(4096 * 2 ** (code === RESERVED_CODE ? DEFAULT_WAITING_CODE : code));
}

/** With the margin that a reader adds. */
export function guardMicros(code: number): number {
  return code === 0 || code === RESERVED_CODE ? 0 : periodsToMicros((4096 + 384) * 2 ** code);
}

/** Sends a frame with CRC, and gives the answer if it is sound. */
export async function sendFrame(
  { send }: Carrier,
  data: Buffer,
  waitMicros: number,
): Promise<Buffer | 'silence' | 'noise' | 'missent'> {
  const timeoutMicros = Math.ceil(waitMicros + WAITING_MARGIN_MICROS);
  const answer = await send({ data, crc: 'both', timeoutMicros, expectedBytes: 4 });
  if (answer.kind === 'silence') return 'silence';
  if (wasMissent(answer)) return 'missent';
  return answer.kind === 'data' && answer.lastBits % 8 === 0 ? answer.data : 'noise';
}
