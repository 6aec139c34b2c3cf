import { hasCode, NfcError } from '../../errors';
import { ApduJob } from '../apdu-job';
import type { CardSession } from '../session';
import { Desfire } from './desfire';
import { type Access, leaveApplication, ownKeysOf } from './job';
import { logIn } from './login';
import { otherCard } from './proof';
import { Refusal } from './status';
import { type Candidate, FACTORY_KEYS, suiting } from './stored-keys';

/** A card that stalls must not keep the next person waiting. */
const LIMIT_MS = 3000;

export interface Admission {
  /** What the card states under the login. A card before EV1 cannot. */
  readonly provenUid?: Buffer;
  readonly key: Candidate;
}

/** The refusal is not protected, so only the settings can excuse it. */
async function uidUnlessTooOld(card: Desfire): Promise<Buffer | undefined> {
  try {
    return await card.uid();
  } catch (error) {
    if (hasCode(error, 'UNSUPPORTED')) return undefined;
    throw error;
  }
}

/**
 * Checks the settings at once, and gives the job: a fresh login, whose key stays for the visit.
 * Every card that cannot prove the key is AUTH_FAILED, whatever kind it is. So is one that shows a
 * fixed UID other than its own. With the scheme `legacy` and no `readUid`, it need not state one.
 */
export function planDoor(
  access: Access & { readonly keyNumber: number; readonly readUid?: boolean },
): (session: CardSession, shown?: { readonly isRandom: boolean }) => Promise<Admission> {
  const { application, keyNumber, scheme, readUid } = access;
  const candidates = ownKeysOf(access) ?? suiting(scheme, FACTORY_KEYS);
  const mayBeTooOld = scheme === 'legacy' && !readUid;
  return async (session, shown) => {
    try {
      return await new ApduJob(session, LIMIT_MS).retrying(async (transceive) => {
        const card = new Desfire(transceive);
        await card.select(application);
        const key = await logIn(card, keyNumber, candidates, scheme);
        const provenUid = await (mayBeTooOld ? uidUnlessTooOld(card) : card.uid());
        await leaveApplication(card);
        if (provenUid && !shown?.isRandom && !provenUid.equals(session.uid)) throw otherCard();
        session.keyring.desfire.leave({ application, keyNumber, scheme, key, provenUid });
        return { provenUid, key };
      });
    } catch (error) {
      if (!(error instanceof Refusal || hasCode(error, 'WRONG_CARD_TYPE', 'UNSUPPORTED'))) {
        throw error;
      }
      throw new NfcError('AUTH_FAILED', error.message, error.cause);
    }
  };
}
