import type { HeardFrame } from '../../air';
import { type Crc, crcOf, mirror, packBits } from '../../chips/line-coding';

/** Both protocols send each field from its top bit down. */
export const topFirst = (value: number, width: number): number[] =>
  Array.from({ length: width }, (_, index) => (value >> (width - 1 - index)) & 1);

export const bitsOfBytes = (bytes: Buffer): number[] =>
  [...bytes].flatMap((byte) => topFirst(byte, 8));

/** The chips' CRC unit shifts the other way, so it takes each start value mirrored. */
const crcFrom = (width: Crc['width'], preset: number, inverted = false): Crc => ({
  width,
  preset,
  inverted,
  msbFirst: false,
});
export const CRC_5 = crcFrom(5, mirror(0x09) >> 3);
export const CRC_16 = crcFrom(16, 0xffff, true);
export const crc8From = (start: number): Crc => crcFrom(8, mirror(start));

export const crcBits = (bits: readonly number[], crc: Crc): number[] =>
  topFirst(crcOf(packBits(bits), crc), crc.width).reverse();

export const withCrc = (bits: number[], crc: Crc): number[] => [...bits, ...crcBits(bits, crc)];

/** Takes a command apart, field by field. */
export class BitReader {
  private position = 0;

  constructor(private readonly bits: readonly number[]) {}

  /** The frame has had every field, and no more. */
  get isAtEnd(): boolean {
    return this.position === this.bits.length;
  }

  take(count: number): number[] {
    return this.bits.slice(this.position, (this.position += count));
  }

  number(width: number): number {
    return this.take(width).reduce((value, bit) => value * 2 + bit, 0);
  }

  /** Takes the code only if it comes next. */
  startsWith(code: string): boolean {
    const isNext = this.bits.slice(this.position, this.position + code.length).join('') === code;
    if (isNext) this.position += code.length;
    return isNext;
  }

  /** Takes a CRC, and says whether it is that of all before it. */
  hasCrc(crc: Crc): boolean {
    const wanted = crcBits(this.bits.slice(0, this.position), crc);
    return this.take(crc.width).join('') === wanted.join('');
  }
}

export function heardFrame(
  bits: readonly number[],
  tuning: string,
  startsAt: number,
  micros: number,
): HeardFrame {
  return { ...packBits(bits), tuning, parityError: false, startsAt, endsAt: startsAt + micros };
}
