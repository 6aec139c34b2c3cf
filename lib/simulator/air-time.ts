import type { ReaderFrame } from './air';
import { bitAt, oddParity } from './bits';

const CARRIER_MHZ = 13.56;
const BASE_BIT_MICROS = 128 / CARRIER_MHZ;

/** The rates are the carrier divided by powers of two; 106, 212 and so on are their round names. */
const bitMicros = (kbps: number): number =>
  BASE_BIT_MICROS / 2 ** Math.round(Math.log2(kbps / 106));

/** The rate gives the length of a 0. A 1 may be 1.5 to 2 times that: the rates take the extremes. */
function mode3FrameMicros({ kbps, bytes, bitCount, start }: ReaderFrame): number {
  const one = kbps > 53 ? 1.5 : 2;
  let zeros = start === 'preamble' ? 6 + one : 3 + one;
  for (let bit = 0; bit < bitCount; bit++) zeros += bitAt(bytes, bit) ? one : 1;
  return zeros * bitMicros(kbps);
}

export function readerFrameMicros(frame: ReaderFrame): number {
  const { technology, kbps, bitCount } = frame;
  const byteCount = bitCount >> 3;
  switch (technology) {
    case 'A':
      return (bitCount + byteCount + 3) * bitMicros(kbps);
    case 'B':
      return (10 * byteCount + 22) * bitMicros(kbps);
    case 'F':
      return (bitCount + 64) * bitMicros(kbps);
    case 'M':
      return mode3FrameMicros(frame);
    case 'E':
    case 'V':
      // A lone EOF has no SOF.
      return (bitCount ? bitCount + 3 : 1) * 4 * BASE_BIT_MICROS;
  }
}

export function typeAAnswerMicros(bitCount: number, kbps: number): number {
  // An ACK or NAK has no parity; the rest of a byte that anticollision split has.
  const parityBits = bitCount === 4 ? 0 : Math.ceil(bitCount / 8);
  return (bitCount + parityBits + 2) * bitMicros(kbps);
}

/** A type A card answers on the reader's bit grid: at the first point after its work, from the 9th. */
export function typeAFrameDelay({ bytes, bitCount }: ReaderFrame, workMicros: number): number {
  const lastBit = bitCount % 8 ? bitAt(bytes, bitCount - 1) : oddParity(bytes, bitCount - 8);
  const gridPoints = Math.max(9, Math.ceil(workMicros / BASE_BIT_MICROS));
  return (128 * gridPoints + (lastBit ? 84 : 20)) / CARRIER_MHZ;
}

/** ISO 15693's t1, from the end of a request to its answer. */
export const VICINITY_DELAY_MICROS = 4352 / CARRIER_MHZ;

/** At the high rate on one subcarrier, where SOF and EOF are as long as four bits each. */
export function vicinityAnswerMicros(bitCount: number): number {
  return (bitCount + 8) * 4 * BASE_BIT_MICROS;
}
