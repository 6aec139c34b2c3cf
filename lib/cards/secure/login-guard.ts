import type { Clock } from '../../clock';
import { hasCode, NfcError } from '../../errors';
import { toHex } from '../../formats/hex';
import type { DesfireKey } from '../desfire/keys';
import { Refusal, STATUS } from '../desfire/status';
import { isFactoryKey } from '../desfire/stored-keys';
import type { Keyring } from '../keyring';
import type { CardSession } from '../session';
import { Declined } from './declined';
import { UID_BYTES } from './layout';

/** A good login takes 10 failures off a tag's count, so it makes up for these. */
const MOST_UNFINISHED = 6;
const REFUSED = Infinity;
/** A tag's delay is spent by asking again within one activation. These take a second or two. */
const MOST_DELAYS = 400;
const FIRST_PAUSE_MS = 10_000;
const REMEMBERED_CARDS = 1000;

interface Pause {
  readonly ms: number;
  readonly until: number;
}

/** Logins in a row that did not succeed, by visit and key. A halt does not clear them. */
const strikesByVisit = new WeakMap<Keyring, Map<string, number>>();
/**
 * A stranger's tag may look blank and come again and again, so each refusal of a factory key
 * doubles a pause. Our own keys get none, or a forger could lock a member out.
 */
const pausesByClock = new WeakMap<Clock, Map<string, Pause>>();

function tableOf<Owner extends object, Value>(
  tables: WeakMap<Owner, Map<string, Value>>,
  owner: Owner,
): Map<string, Value> {
  const table = tables.get(owner) ?? new Map<string, Value>();
  tables.set(owner, table);
  return table;
}

async function outlastDelay(logIn: () => Promise<void>): Promise<boolean> {
  for (let request = 0; request < MOST_DELAYS; request++) {
    try {
      await logIn();
      return true;
    } catch (error) {
      if (!(error instanceof Refusal) || error.cardStatus !== STATUS.delayed) throw error;
    }
  }
  return false;
}

/** Runs `logIn` unless it could add to the failures that block a key for good at 1000. */
export async function guardLogin(
  { keyring, clock, uid }: CardSession,
  slot: number,
  key: DesfireKey,
  logIn: () => Promise<void>,
): Promise<void> {
  const refusal = (): Declined => new Declined(isFactoryKey(key) ? 'foreign-card' : 'not-genuine');
  const [strikes, pauses] = [tableOf(strikesByVisit, keyring), tableOf(pausesByClock, clock)];
  const keyId = `${slot} ${toHex(key.bytes)}`;
  // Cards with a random UID cannot be told apart, and share their pause.
  const cardId = `${slot} ${uid.length === UID_BYTES ? toHex(uid) : ''}`;
  const pause = isFactoryKey(key) ? pauses.get(cardId) : undefined;
  const before = strikes.get(keyId) ?? 0;
  if (before === REFUSED || (pause && clock.now() < pause.until)) throw refusal();
  if (before >= MOST_UNFINISHED) {
    throw new NfcError('TRANSMISSION', 'Logins keep breaking off. Lift the card and tap again.');
  }

  // Noted first, since a tag may count a login that breaks off.
  strikes.set(keyId, before + 1);
  const isIn = await outlastDelay(logIn).catch((error: unknown) => {
    if (!(error instanceof Refusal) && !hasCode(error, 'AUTH_FAILED')) throw error;
    strikes.set(keyId, REFUSED);
    if (isFactoryKey(key)) {
      const ms = pause ? 2 * pause.ms : FIRST_PAUSE_MS;
      pauses.delete(cardId);
      pauses.set(cardId, { ms, until: clock.now() + ms });
      const [oldest = ''] = pauses.keys();
      if (pauses.size > REMEMBERED_CARDS) pauses.delete(oldest);
    }
    throw refusal();
  });
  strikes.set(keyId, isIn ? 0 : before);
  if (!isIn) throw new Declined('login-delayed');
  if (pause) pauses.delete(cardId);
}
