import type { TypeATarget } from '../../../chips/chip';
import { hasCode } from '../../../errors';
import type { CardType } from '../../../formats/card-types';
import type { IsoDepChannel } from '../../../protocols/iso-dep/channel';
import type { TypeALink } from '../../../protocols/type-a-link';
import { GET_VERSION, isNxpUid, typeOfVersion } from '../../nxp-version';

const LIMIT_MS = 200;
const ATTEMPTS = 2;

/** A DESFire keeps the 03 of its ATQA when it shows a random UID. */
function mayHaveVersion({ uid, atqa }: TypeATarget): boolean {
  return isNxpUid(uid) || (atqa & 0x0f00) === 0x0300;
}

/**
 * Tells NXP's ISO 14443-4 cards apart by the first part of their version, and deselects them again.
 * Phones and other makers' cards are not asked anything.
 */
export async function typeByVersion(
  link: TypeALink,
  isoDep: IsoDepChannel,
  target: TypeATarget,
): Promise<CardType> {
  for (let attempt = 0; mayHaveVersion(target) && attempt < ATTEMPTS; attempt++) {
    try {
      const card = await isoDep.open(target.uid, link.activation);
      const answer = await card.exchange(GET_VERSION, LIMIT_MS);
      await isoDep.close();
      return typeOfVersion(answer);
    } catch (error) {
      if (!hasCode(error, 'OUTCOME_UNKNOWN', 'TRANSMISSION')) throw error;
      await link.select(target.uid); // Throws if the card has gone.
    }
  }
  return 'iso14443-4';
}
