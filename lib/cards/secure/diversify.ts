import { invalidInput } from '../../errors';
import { BlockCipher, concat } from '../desfire/crypto';

const AES_128 = Buffer.of(0x01);
const PADDED_BYTES = 32;

/** NXP's AN10922 for AES-128. With an input under 16 bytes, it differs from an ordinary CMAC. */
export function diversify(masterKey: Buffer, input: Buffer): Buffer {
  if (!input.length || input.length >= PADDED_BYTES) {
    throw invalidInput(`A diversification input has 1 to 31 bytes, not ${input.length}.`);
  }
  return new BlockCipher(true, masterKey).cmac(concat(AES_128, input), undefined, PADDED_BYTES);
}
