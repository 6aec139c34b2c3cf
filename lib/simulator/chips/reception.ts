import type { Cipher, HeardFrame } from '../air';
import type { Random } from '../random';
import {
  type Bits,
  endsInCrc,
  mirror,
  packBits,
  unpackBits,
  withParityAsData,
} from './line-coding';
import type { CommonQuirks } from './quirks';
import type { RxSettings } from './radio-settings';

/** A frame as the decoder lays it out for the FIFO, CRC included. `bitCount` includes RxAlign. */
export interface Reception extends Bits {
  readonly settings: RxSettings;
  /** Zero-based, from the first bit received. */
  readonly collision?: number;
  readonly parityError: boolean;
  readonly crcError: boolean;
}

export function sameCipher(one?: Cipher, other?: Cipher): boolean {
  if (!one || !other) return one === other;
  return one.key.equals(other.key) && one.uid.equals(other.uid) && one.nonce.equals(other.nonce);
}

/** Other bits of the same length, as a wrong cipher or a missed start gives. */
export function garble(heard: HeardFrame, random: Random): HeardFrame {
  const bits = unpackBits(heard).map((bit, position) => (position ? random.below(2) : bit ^ 1));
  return { ...heard, ...packBits(bits), parityError: heard.bitCount >= 8 };
}

/** The valid bits of a last partial byte are its high ones. */
function topBitFirst(data: Bits, padding: number): Bits {
  const filled = packBits([
    ...unpackBits(data),
    ...Array<number>(-data.bitCount & 7).fill(padding),
  ]);
  return { bytes: Buffer.from(filled.bytes.map(mirror)), bitCount: data.bitCount };
}

export function decode(heard: HeardFrame, settings: RxSettings, quirks: CommonQuirks): Reception {
  const { align, crc, parity, technology } = settings;
  const collision = settings.detectsCollisions ? heard.firstCollision : undefined;
  let data: Bits = heard;
  if (collision !== undefined) {
    data = packBits(
      unpackBits(heard).map((bit, position) => {
        if (position === collision) return quirks.collidingBit;
        return position < collision || settings.valuesAfterCollision ? bit : 0;
      }),
    );
  }
  if (technology === 'A' && !parity) data = withParityAsData(data);
  const crcError = crc !== undefined && !endsInCrc(data, crc);
  // With the wrong RxAlign, or on a technology without parity, data bits are taken for parity.
  const offGrid = technology !== 'A' || (heard.bitCount > 8 && (align + heard.bitCount) % 8 !== 0);
  const parityError =
    parity &&
    (heard.parityError || offGrid || (collision !== undefined && quirks.parityErrorOnCollision));
  if (align) {
    data = packBits([...Array<number>(align).fill(quirks.alignPadding), ...unpackBits(data)]);
  }
  if (settings.tuning) data = topBitFirst(data, quirks.alignPadding);
  return { bytes: data.bytes, bitCount: data.bitCount, settings, collision, parityError, crcError };
}
