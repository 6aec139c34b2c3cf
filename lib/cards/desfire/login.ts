import { hasCode, NfcError, status } from '../../errors';
import { countUse } from '../../keys/key-entry';
import { LONG_LIST } from '../session';
import type { Scheme } from './authenticate';
import type { Desfire } from './desfire';
import { keyTypeBits } from './keys';
import { Refusal, STATUS } from './status';
import type { Candidate } from './stored-keys';

/** The card need not tell. */
export async function unlessRefused<T>(asking: Promise<T>): Promise<T | undefined> {
  try {
    return await asking;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

/** Asks the card for the key's type and version where that spares it wrong keys. */
async function likeliestFirst(
  card: Desfire,
  keyNumber: number,
  candidates: readonly Candidate[],
): Promise<Candidate[]> {
  let keys = [...candidates];
  if (new Set(keys.map(({ type }) => keyTypeBits(type))).size > 1) {
    const settings = await unlessRefused(card.keys.settings());
    if (settings)
      keys = keys.filter(({ type }) => keyTypeBits(type) === keyTypeBits(settings.keyType));
  }
  if (new Set(keys.map(({ version }) => version)).size > 1) {
    const onCard = await unlessRefused(card.keys.version(keyNumber));
    const rank = ({ version = 0 }: Candidate): number => Number(version !== onCard);
    keys.sort((one, other) => rank(one) - rank(other));
  }
  return keys;
}

/** Logs in to the application that has just been selected, and gives the key that it took. */
export async function logIn(
  card: Desfire,
  keyNumber: number,
  candidates: readonly Candidate[],
  scheme?: Scheme,
): Promise<Candidate> {
  for (const key of await likeliestFirst(card, keyNumber, candidates)) {
    if (key.secret) countUse(key.secret);
    try {
      await card.authenticate(keyNumber, key, scheme);
      return key;
    } catch (error) {
      const isWrongKey = error instanceof Refusal && error.cardStatus === STATUS.authentication;
      if (isWrongKey && candidates.length > LONG_LIST) await card.giveWay();
      if (isWrongKey) continue;
      if (!hasCode(error, 'UNSUPPORTED')) throw error;
      const advice = 'The scheme ev2 needs an EV2 or later, and a card before EV1 needs legacy.';
      throw new NfcError('UNSUPPORTED', `${error.message} ${advice}`, error.cause);
    }
  }
  throw new NfcError(
    'AUTH_FAILED',
    `The card took none of the keys as key ${keyNumber}. Check the application, the key number and the key's name.`,
    status('desfire', 'authentication'),
  );
}
