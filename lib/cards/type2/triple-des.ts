import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { hasCode } from '../../errors';
import { countUse } from '../../keys/key-entry';
import type { Type2Link } from '../../links/type2';
import { rotateLeft } from '../desfire/crypto';
import { isSilence } from './prober';
import type { TagKey } from './tag-keys';

const DONE = 0x00;
const CIPHER = 'des-ede-cbc';
const BLOCK = 8;

/** The reader's answer to an Ultralight C's challenge, and the proof that the tag then owes. */
export function answerChallenge(
  key: Buffer,
  challenge: Buffer,
  rndA: Buffer,
): { token: Buffer; proof: Buffer } {
  const encipher = (iv: Buffer, plain: Buffer): Buffer =>
    createCipheriv(CIPHER, key, iv).setAutoPadding(false).update(plain);
  const hidden = challenge.subarray(1);
  const rndB = createDecipheriv(CIPHER, key, Buffer.alloc(BLOCK))
    .setAutoPadding(false)
    .update(hidden);
  const token = encipher(hidden, Buffer.concat([rndA, rotateLeft(rndB)]));
  return {
    token,
    proof: Buffer.of(DONE, ...encipher(token.subarray(BLOCK), rotateLeft(rndA))),
  };
}

/** One mutual authentication. A wrong key is refused or ignored, but so may a right one seem in noise. */
export async function authenticate3des(
  link: Type2Link,
  key: TagKey,
): Promise<'accepted' | 'refused' | 'ignored'> {
  await link.select();
  countUse(key.secret);
  const challenge = await link.askChallenge();
  const { token, proof } = answerChallenge(key.secret.bytes, challenge, randomBytes(BLOCK));
  try {
    if ((await link.answerChallenge(token)).equals(proof)) return 'accepted';
  } catch (error) {
    if (hasCode(error, 'TRANSMISSION') && isSilence(error)) return 'ignored';
    if (!hasCode(error, 'ACCESS_DENIED')) throw error;
  }
  await link.deselect();
  return 'refused';
}
