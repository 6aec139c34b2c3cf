import type { TypeATarget } from '../../../chips/chip';
import { hasCode } from '../../../errors';
import type { CardType } from '../../../formats/card-types';
import { isRandomUid } from '../../../formats/uid';
import type { IsoDepChannel } from '../../../protocols/iso-dep/channel';
import type { TypeALink } from '../../../protocols/type-a-link';
import { GET_VERSION, isNxpUid, namesPlus, typeOfVersion } from '../../nxp-version';

const LIMIT_MS = 200;
const ATTEMPTS = 2;
const PLUS = { sak: 0x20, atqas: [0x0002, 0x0004] };

/** A DESFire keeps the 03 of its ATQA when it shows a random UID. */
function mayHaveVersion({ uid, atqa }: TypeATarget): boolean {
  return isNxpUid(uid) || (atqa & 0x0f00) === 0x0300;
}

/** A random UID is most likely a phone's, which might show another one after each deselect. */
function mayBePlus({ uid, atqa, sak }: TypeATarget): boolean {
  const isLikePlus = uid.length === 4 && sak === PLUS.sak && PLUS.atqas.includes(atqa);
  return isLikePlus && !isRandomUid(uid, sak, atqa);
}

/**
 * Tells NXP's ISO 14443-4 cards apart by their ATS or the first part of their version, and deselects
 * them again. Other makers' cards are sent no command, and phones are asked nothing.
 */
export async function typeByVersion(
  link: TypeALink,
  isoDep: IsoDepChannel,
  target: TypeATarget,
): Promise<CardType> {
  const isWorthOpening = mayHaveVersion(target) || mayBePlus(target);
  for (let attempt = 0; isWorthOpening && attempt < ATTEMPTS; attempt++) {
    try {
      const opened = await isoDep.open(target.uid, link.activation);
      const { historicalBytes } = opened.card;
      let type: CardType = 'iso14443-4';
      if (historicalBytes && namesPlus(historicalBytes)) type = 'plus';
      else if (mayHaveVersion(target))
        type = typeOfVersion(await opened.exchange(GET_VERSION, LIMIT_MS));
      await isoDep.close();
      return type;
    } catch (error) {
      if (!hasCode(error, 'OUTCOME_UNKNOWN', 'TRANSMISSION')) throw error;
      await link.select(target.uid); // Throws if the card has gone.
    }
  }
  return 'iso14443-4';
}
