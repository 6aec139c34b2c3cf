import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { hasCode } from '../../errors';
import { countUse } from '../../keys/key-entry';
import { Mifare } from '../../protocols/mifare';
import type { CardSession } from '../session';
import { isSilence } from './prober';
import type { TagKey } from './tag-keys';

const [AUTHENTICATE, MORE, DONE] = [0x1a, 0xaf, 0x00];
const CIPHER = 'des-ede-cbc';
const BLOCK = 8;

const rotated = (bytes: Buffer): Buffer => Buffer.concat([bytes.subarray(1), bytes.subarray(0, 1)]);

/** The reader's answer to an Ultralight C's challenge, and the proof that the tag then owes. */
export function answerChallenge(
  key: Buffer,
  challenge: Buffer,
  rndA: Buffer,
): { command: Buffer; proof: Buffer } {
  const encipher = (iv: Buffer, plain: Buffer): Buffer =>
    createCipheriv(CIPHER, key, iv).setAutoPadding(false).update(plain);
  const hidden = challenge.subarray(1);
  const rndB = createDecipheriv(CIPHER, key, Buffer.alloc(BLOCK))
    .setAutoPadding(false)
    .update(hidden);
  const token = encipher(hidden, Buffer.concat([rndA, rotated(rndB)]));
  return {
    command: Buffer.of(MORE, ...token),
    proof: Buffer.of(DONE, ...encipher(token.subarray(BLOCK), rotated(rndA))),
  };
}

/** One mutual authentication. A wrong key is refused or ignored, but so may a right one seem in noise. */
export async function authenticate3des(
  { link, uid }: CardSession,
  key: TagKey,
): Promise<'accepted' | 'refused' | 'ignored'> {
  const mifare = new Mifare(link);
  await link.select(uid);
  countUse(key.secret);
  const challenge = await mifare.query(Buffer.of(AUTHENTICATE, 0), 1 + BLOCK);
  const { command, proof } = answerChallenge(key.secret.bytes, challenge, randomBytes(BLOCK));
  try {
    if ((await mifare.query(command, 1 + BLOCK)).equals(proof)) return 'accepted';
  } catch (error) {
    if (hasCode(error, 'TRANSMISSION') && isSilence(error)) return 'ignored';
    if (!hasCode(error, 'ACCESS_DENIED')) throw error;
  }
  await link.release();
  return 'refused';
}
