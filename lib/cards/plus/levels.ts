import { hasCode, NfcError } from '../../errors';
import { isClassicType, trailerOf } from '../../formats/classic-layout';
import type { Transceive } from '../../links/apdu';
import { commit } from '../../links/commit';
import { withKeyTypes } from '../classic/keys';
import { wrongCardType } from '../identity';
import { retrying } from '../retry';
import type { CardSession } from '../session';
import { outcomeUnknown, settle } from '../settle';
import { refusal, type WholeCardJob } from '../whole/job';
import { COMMAND, word } from './commands';
import { type AesSecret, storedKey } from './keys';
import { openPlus, takesLevel1Key } from './level1';
import { PlusCard } from './plus-card';
import { ask, isRefusal, STATUS } from './status';

/** `key` names the card's own key, and the others those of every sector. */
export interface LevelJob extends WholeCardJob {
  readonly keyA?: string;
  readonly keyB?: string;
  readonly allowDangerous?: boolean;
}

export interface LevelReport {
  readonly level: 1 | 3;
  /** False if an earlier run had done it. */
  readonly changed: boolean;
}

export type IssuedKeys = Readonly<Record<'card' | 'A' | 'B', AesSecret>>;

/** Any block that exists would be overwritten by the question. */
const NO_BLOCK = 0x9090;

export function issuedKeys({ keys, key, keyA, keyB }: LevelJob): IssuedKeys {
  return {
    card: storedKey(keys, key, "The card's key"),
    A: storedKey(keys, keyA, 'Key A'),
    B: storedKey(keys, keyB, 'Key B'),
  };
}

export async function writePerso(send: Transceive, block: number, data: Buffer): Promise<void> {
  await ask(send, Buffer.of(COMMAND.writePerso, ...word(block), ...data));
}

async function isInLevel0(transceive: Transceive): Promise<boolean> {
  return writePerso(transceive, NO_BLOCK, Buffer.alloc(16)).then(
    () => false,
    (error: unknown) => {
      if (isRefusal(error)) return error.byte === STATUS.invalidBlock;
      throw error;
    },
  );
}

/** Only level 3 lets a sector be read after an AES login. */
async function isInLevel3(session: CardSession, secret: AesSecret): Promise<boolean> {
  const card = new PlusCard({ ...session, hasIsoDep: true }, withKeyTypes([secret], 'A'));
  return card.read(trailerOf(0)).then(
    () => true,
    (error: unknown) => {
      if (hasCode(error, 'WRONG_CARD_TYPE', 'AUTH_FAILED', 'ACCESS_DENIED')) return false;
      throw error;
    },
  );
}

/** Asks the card, since its type is that of its arrival. Past level 0 it must take key A. */
export function levelOf(session: CardSession, keyA: AesSecret): Promise<0 | 1 | 3> {
  const isPlus = session.type === 'plus' && session.hasIsoDep;
  const notPlus = (): NfcError => wrongCardType(session, 'a MIFARE Plus in level 0, 1 or 3');
  if (!isPlus && !isClassicType(session.type)) throw notPlus();
  return retrying(async () => {
    const transceive = await openPlus(session);
    if (!transceive) throw notPlus();
    if (isPlus && (await isInLevel0(transceive))) return 0;
    if (await isInLevel3(session, keyA)) return 3;
    if (await takesLevel1Key(await session.link('apdu').open(), keyA)) return 1;
    throw refusal(
      'AUTH_FAILED',
      'This MIFARE Plus does not take key A, so it was personalised with other keys, which the list may lack.',
    );
  });
}

/** Sends what ends a level, and then looks at the card. Gives its new level, or why it has none. */
export async function leaveLevel(
  session: CardSession,
  { from, keyA, what }: { from: 0 | 1; keyA: AesSecret; what: string },
  send: () => Promise<void>,
): Promise<1 | 3 | NfcError> {
  session.turn.reach('writing');
  const sent = await commit(send);
  const seen: { level?: 1 | 3 } = {};
  const reason = await settle(sent, what, async () => {
    // The new level may count only after a loss of power.
    await session.link('classic').powerCycle();
    const level = await levelOf(session, keyA);
    if (level === 0 || level === from) return 'not-applied';
    seen.level = level;
    return 'applied';
  });
  // A card that has gone has at least confirmed a commit. Nothing confirms a switch.
  if (!reason && !seen.level && from === 1) throw outcomeUnknown(what);
  return reason ?? seen.level ?? 1;
}
