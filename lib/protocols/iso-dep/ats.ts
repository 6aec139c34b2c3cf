import { type CardParameters, DEFAULT_WAITING_CODE } from './parameters';

export interface Ats extends CardParameters {
  /** As received, without CRC. */
  readonly bytes: Buffer;
  /** The bit rates in kbit/s that the card offers in both directions, slowest first. */
  readonly rates: readonly number[];
  readonly historicalBytes: Buffer;
}

const DEFAULT_FORMAT = 0x02;
const RESERVED_RATE_BIT = 0x08;

/** The ATS and type B's ATQB code the bit rates alike. */
export function ratesOf(divisors: number): number[] {
  const offers = (bits: number): boolean => (divisors & (bits | RESERVED_RATE_BIT)) === bits;
  return [106, ...[212, 424, 848].filter((_, index) => offers(0x11 << index))];
}

/** Undefined if the length byte or the format byte promise what is not there. */
export function parseAts(bytes: Buffer): Ats | undefined {
  if (bytes[0] !== bytes.length) return undefined;
  const format = bytes[1] ?? DEFAULT_FORMAT;
  let next = Math.min(2, bytes.length);
  const [divisors = 0, timing = DEFAULT_WAITING_CODE << 4] = [0x10, 0x20, 0x40].map((flag) =>
    format & flag ? bytes[next++] : undefined,
  );
  if (next > bytes.length) return undefined;
  return {
    bytes,
    frameSizeCode: format & 0x0f,
    waitingCode: timing >> 4,
    guardCode: timing & 0x0f,
    rates: ratesOf(divisors),
    historicalBytes: bytes.subarray(next),
  };
}
