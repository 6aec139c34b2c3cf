import { invalidInput } from '../../errors';
import { parseChoice } from '../../formats/numbers';
import { BlockCipher, concat, matches, rotateLeft } from './crypto';
import type { Frames } from './frames';
import { type DesfireKey, hasEqualHalves, type KeyType, storedBytes } from './keys';
import type { Messaging } from './messaging';
import { Ev1Messaging, LegacyMessaging } from './messaging-ev1';
import { Ev2Messaging, ev2SessionKeys } from './messaging-ev2';
import { malformed, type Meanings, notGenuine, STATUS } from './status';

export const SCHEMES = ['legacy', 'iso', 'aes', 'ev2'] as const;
export type Scheme = (typeof SCHEMES)[number];

const CODES = { legacy: 0x0a, iso: 0x1a, aes: 0xaa, ev2: 0x71 };
/** The first is the default, which every card from EV1 on takes. */
export const SCHEMES_FOR: Record<KeyType, readonly Scheme[]> = {
  des: ['iso', 'legacy'],
  '2k3des': ['iso', 'legacy'],
  '3k3des': ['iso'],
  aes: ['aes', 'ev2'],
};
const MEANINGS: Meanings = {
  [STATUS.authentication]: ['AUTH_FAILED', 'authentication', 'The key or its type is wrong.'],
};

/** Both sides prove that they hold the key, by returning the other's random number rotated. */
export class Handshake {
  readonly what: string;
  private readonly scheme: Scheme;
  readonly type: KeyType;
  private readonly cipher: BlockCipher;

  constructor(
    readonly keyNumber: number,
    key: DesfireKey,
    scheme?: Scheme,
  ) {
    const bytes = storedBytes(key);
    const schemes = SCHEMES_FOR[key.type];
    this.scheme = parseChoice(scheme ?? schemes[0], 'The login scheme', SCHEMES);
    if (!schemes.includes(this.scheme)) {
      throw invalidInput(`A key of type ${key.type} logs in by ${schemes.join(' or ')} only.`);
    }
    this.type = key.type === '2k3des' && hasEqualHalves(bytes) ? 'des' : key.type;
    this.cipher = new BlockCipher(key.type === 'aes', bytes);
    this.what = `the login with key ${keyNumber}`;
  }

  async run(frames: Frames, random: (count: number) => Buffer): Promise<Messaging> {
    const { cipher, scheme, what } = this;
    const size = this.type === 'aes' || this.type === '3k3des' ? 16 : 8;
    const purpose = { what, meanings: MEANINGS };
    // EV2 takes a count of capability bytes.
    const opening = scheme === 'ev2' ? Buffer.of(this.keyNumber, 0) : Buffer.of(this.keyNumber);
    const challenge = await frames.once(CODES[scheme], opening, purpose);
    if (!challenge.more) throw malformed(what);
    const ivAfter = (data: Buffer): Buffer | undefined =>
      scheme === 'iso' || scheme === 'aes' ? cipher.lastBlock(data) : undefined;

    // The ISO login serves two key types, and the challenge's length tells which the card has.
    // The wrong one gets a wrong answer, so that the card refuses and is ready for the next key.
    if (
      challenge.data.length !== size &&
      (scheme !== 'iso' || challenge.data.length !== 24 - size)
    ) {
      throw malformed(what);
    }
    const rndB = cipher.decrypt(challenge.data);
    const rndA = random(rndB.length);
    const plain = concat(rndA, rndB.length === size ? rotateLeft(rndB) : rndA);
    const token =
      scheme === 'legacy'
        ? cipher.legacySend(plain)
        : cipher.encrypt(plain, ivAfter(challenge.data));
    const answer = await frames.once(STATUS.more, token, purpose);
    if (answer.more || answer.data.length !== (scheme === 'ev2' ? 32 : size)) throw malformed(what);

    const proof = cipher.decrypt(answer.data, ivAfter(token));
    const returned = scheme === 'ev2' ? proof.subarray(4, 20) : proof;
    if (!matches(returned, rotateLeft(rndA))) throw notGenuine(what);
    if (scheme === 'ev2') {
      return new Ev2Messaging(ev2SessionKeys(cipher, rndA, rndB), proof.subarray(0, 4));
    }
    const session = new BlockCipher(this.type === 'aes', sessionKey(this.type, rndA, rndB));
    return scheme === 'legacy' ? new LegacyMessaging(session) : new Ev1Messaging(session);
  }
}

/** Four bytes of each random number in turn. */
function sessionKey(type: KeyType, rndA: Buffer, rndB: Buffer): Buffer {
  const offsets = { des: [0], '2k3des': [0, 4], '3k3des': [0, 6, 12], aes: [0, 12] }[type];
  return concat(
    ...offsets.map((at) => concat(rndA.subarray(at, at + 4), rndB.subarray(at, at + 4))),
  );
}
