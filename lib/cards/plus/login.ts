import { randomBytes } from 'node:crypto';
import { NfcError } from '../../errors';
import { countUse } from '../../keys/key-entry';
import type { Transceive } from '../../links/apdu';
import { BlockCipher, concat, matches, rotateLeft, xor } from '../desfire/crypto';
import { PlusChannel, type SessionKeys } from './channel';
import { COMMAND, SWITCHING_KEYS, word } from './commands';
import type { AesSecret } from './keys';
import { ask, isRefusal } from './status';

export interface Login {
  readonly keyBlock: number;
  readonly secret: AesSecret;
  /** Only with this does a login to a switching key go out. */
  readonly switchesLevel?: true;
  /** The reader's challenge, if it is not to be random. */
  readonly rndA?: Buffer;
}

interface Handshake {
  /** What the card has sent before and after its proof. */
  readonly ti: Buffer;
  readonly rest: Buffer;
  readonly keys: SessionKeys;
}

const [CHALLENGE_BYTES, TI_BYTES, CAPABILITY_BYTES] = [16, 4, 6];

function sessionKeys(cipher: BlockCipher, rndA: Buffer, rndB: Buffer): SessionKeys {
  const derive = (copiedAt: number, mixedAt: number, mark: number): Buffer => {
    const five = (bytes: Buffer, at: number): Buffer => bytes.subarray(at, at + 5);
    const mixed = xor(five(rndA, mixedAt), five(rndB, mixedAt));
    return cipher.encrypt(
      concat(five(rndA, copiedAt), five(rndB, copiedAt), mixed, Buffer.of(mark)),
    );
  };
  return { cipher: derive(11, 4, 0x11), mac: derive(7, 0, 0x22) };
}

/** Undefined for a wrong key. A card that refuses the first part throws its `Refusal`. */
async function handshake(
  transceive: Transceive,
  { keyBlock, secret, switchesLevel, rndA = randomBytes(CHALLENGE_BYTES) }: Login,
  opening: Buffer,
  within?: PlusChannel,
): Promise<Handshake | undefined> {
  if (SWITCHING_KEYS.includes(keyBlock) && !switchesLevel) {
    throw new NfcError('PROTECTED', "A login with this key would raise the card's level for good.");
  }
  countUse(secret);
  const cipher = new BlockCipher(true, secret.bytes);
  const rndB = cipher.decrypt(await ask(transceive, opening, CHALLENGE_BYTES), within?.answerIv);
  const response = cipher.encrypt(concat(rndA, rotateLeft(rndB)), within?.commandIv);
  const isFirst = opening[0] === COMMAND.firstLogin;
  let proof: Buffer;
  try {
    const command = concat(Buffer.of(COMMAND.loginPart2), response);
    proof = cipher.decrypt(await ask(transceive, command, isFirst ? 32 : 16), within?.answerIv);
  } catch (error) {
    if (isRefusal(error)) return undefined;
    throw error;
  }
  const start = isFirst ? TI_BYTES : 0;
  const end = start + CHALLENGE_BYTES;
  if (!matches(proof.subarray(start, end), rotateLeft(rndA))) return undefined;
  const keys = sessionKeys(cipher, rndA, rndB);
  return { ti: proof.subarray(0, start), rest: proof.subarray(end), keys };
}

/** With no capabilities, every chip uses the secure messaging that `PlusChannel` speaks. */
export async function firstLogin(
  transceive: Transceive,
  login: Login,
  capabilities: Buffer = Buffer.alloc(0),
): Promise<PlusChannel | undefined> {
  const head = Buffer.of(COMMAND.firstLogin, ...word(login.keyBlock), capabilities.length);
  const done = await handshake(transceive, login, concat(head, capabilities));
  const echo = Buffer.concat([capabilities], CAPABILITY_BYTES);
  if (!done?.rest.subarray(CAPABILITY_BYTES).equals(echo)) return undefined;
  return new PlusChannel(transceive, done.keys, done.ti);
}

/** It goes on from the login `within`. Level 1 has none, and then every IV is zero. */
export async function followingLogin(
  transceive: Transceive,
  login: Login,
  within?: PlusChannel,
): Promise<PlusChannel | undefined> {
  const opening = Buffer.of(COMMAND.followingLogin, ...word(login.keyBlock));
  const done = await handshake(transceive, login, opening, within);
  const ti = within?.ti ?? Buffer.alloc(TI_BYTES);
  return done && new PlusChannel(transceive, done.keys, ti, within?.counters);
}
