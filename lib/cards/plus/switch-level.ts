import { NfcError } from '../../errors';
import { requireDangerAllowed } from '../guards';
import type { CardSession } from '../session';
import { KEY_BLOCK } from './commands';
import { issuedKeys, leaveLevel, type LevelJob, levelOf, type LevelReport } from './levels';
import { firstLogin, followingLogin } from './login';

/**
 * Takes a Plus from level 1 to level 3, with the one key that is named. The AES keys of the sectors
 * cannot be tried before, so the level 1 login must show that the card was given these keys.
 */
export async function switchLevel(session: CardSession, job: LevelJob): Promise<LevelReport> {
  const { card, A } = issuedKeys(job);
  requireDangerAllowed(job.allowDangerous, 'In level 3, no Classic reader can use the card again.');
  const before = await levelOf(session, A);
  if (before === 3) return { level: 3, changed: false };
  if (before === 0) {
    throw new NfcError('WRONG_CARD_TYPE', 'This MIFARE Plus is in level 0. Personalise it first.');
  }

  await job.checkpoint?.({ phase: 'writing', done: 0, total: 1 });
  const login = { keyBlock: KEY_BLOCK.toLevel3, secret: card, switchesLevel: true } as const;
  const step = { from: 1, keyA: A, what: 'the switch to level 3' } as const;
  const reasons: NfcError[] = [];
  // The sources differ on which kind of login is the switch.
  for (const logIn of [firstLogin, followingLogin]) {
    const transceive = await session.link('apdu').open();
    const outcome = await leaveLevel(session, step, async () => {
      if (!(await logIn(transceive, login))) throw new NfcError('ACCESS_DENIED', 'Wrong key.');
    });
    if (!(outcome instanceof NfcError)) return { level: 3, changed: true };
    reasons.push(outcome);
  }
  throw (
    reasons.find(({ code }) => code !== 'ACCESS_DENIED') ??
    new NfcError('AUTH_FAILED', "The card did not take the card's key, and is still in level 1.")
  );
}
