import { hasCode, NfcError } from '../../errors';
import { ApduJob } from '../apdu-job';
import type { CardSession } from '../session';
import { Desfire } from './desfire';
import { type Access, leaveApplication, ownKeysOf } from './job';
import { logIn } from './login';
import { Refusal } from './status';
import { FACTORY_KEYS, suiting } from './stored-keys';

/** A card that stalls must not keep the next person waiting. */
const LIMIT_MS = 3000;

/**
 * Checks the settings at once, and gives the job: a fresh login, whose key stays for the visit.
 * Every card that cannot prove the key is AUTH_FAILED, whatever kind it is. With `readUid`, the
 * job gives the UID that the card states under that login.
 */
export function planDoor(
  access: Access & { readonly keyNumber: number; readonly readUid?: boolean },
): (session: CardSession) => Promise<Buffer | undefined> {
  const { application, keyNumber, scheme, readUid } = access;
  const candidates = ownKeysOf(access) ?? suiting(scheme, FACTORY_KEYS);
  return async (session) => {
    try {
      return await new ApduJob(session, LIMIT_MS).retrying(async (transceive) => {
        const card = new Desfire(transceive);
        await card.select(application);
        const key = await logIn(card, keyNumber, candidates, scheme);
        const uid = readUid ? await card.uid() : undefined;
        session.keyring.desfire.leave({ application, keyNumber, scheme, key });
        await leaveApplication(card);
        return uid;
      });
    } catch (error) {
      if (!(error instanceof Refusal || hasCode(error, 'WRONG_CARD_TYPE', 'UNSUPPORTED'))) {
        throw error;
      }
      throw new NfcError('AUTH_FAILED', error.message, error.cause);
    }
  };
}
