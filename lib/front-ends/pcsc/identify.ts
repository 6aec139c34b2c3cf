import type { Identity } from '../../cards/identity';
import { PATIENCE, Prober } from '../../cards/type2/prober';
import { identityOfVersion, recognise } from '../../cards/type2/recognise';
import { hasCode } from '../../errors';
import type { CardType } from '../../formats/card-types';
import { toHex } from '../../formats/hex';
import type { Technology } from '../../formats/technologies';
import { isRandomUid } from '../../formats/uid';
import { vicinityTypeOf } from '../../formats/vicinity-products';
import type { ApduLink } from '../../links/apdu';
import type { Type2Link } from '../../links/type2';
import { reversed } from '../../protocols/iso15693/frames';
import type { CardFacts } from '../../reader/presence';
import { GET_VERSION, hasMoreParts, isNxpUid, namesPlus, typeOfVersion } from '../nxp-version';
import type { CardKind } from './atr';
import { dataOf, GET_ATS } from './commands';
import type { Slot } from './slot';

export interface Arrival {
  readonly technology: Technology;
  readonly identity: Identity;
  readonly facts?: CardFacts;
}

const NEXT_PART = Buffer.of(0x90, 0xaf, 0x00, 0x00, 0x00);
const ATTEMPTS = 2;
/** The historical bytes of a DESFire. Some readers give the whole ATS in their place. */
const DESFIRE = ['80', '067577810280'];
const SAK_ISO_DEP = 0x20;
const ATQB = { code: 0x50, whole: 12, shortened: 8 };

const unlessLost = (error: unknown): undefined => {
  if (hasCode(error, 'CARD_GONE', 'TRANSMISSION', 'OUTCOME_UNKNOWN')) return undefined;
  throw error;
};

/** Readers differ in the order of an ISO 15693 UID, which is printed with E0 first. */
export const vicinityUid = (uid: Buffer): Buffer => (uid.at(-1) === 0xe0 ? reversed(uid) : uid);

/** The ATR does not tell type B from type A, but it holds a part of the ATQB. */
async function typeBFacts(
  slot: Slot,
  uid: Buffer,
  historical: Buffer,
): Promise<CardFacts | undefined> {
  const isWhole =
    historical.length === ATQB.whole &&
    historical.subarray(0, 5).equals(Buffer.of(ATQB.code, ...uid));
  const mayBeShortened = historical.length === ATQB.shortened && uid.length === 4;
  if (!isWhole && (!mayBeShortened || dataOf(await slot.send(GET_ATS, false)))) return undefined;
  const fields = historical.subarray(isWhole ? 5 : 0);
  return {
    applicationData: toHex(fields.subarray(0, 4)),
    protocolInfo: toHex(fields.subarray(4, 7)),
  };
}

async function askVersion(link: ApduLink): Promise<CardType> {
  const transceive = await link.open();
  const first = await transceive(GET_VERSION);
  // The card would take the next job's command for a break in this one.
  if (hasMoreParts(first) && hasMoreParts(await transceive(NEXT_PART))) await transceive(NEXT_PART);
  return typeOfVersion(first);
}

async function tagIdentity(link: Type2Link, uid: Buffer): Promise<Identity> {
  let best = identityOfVersion();
  try {
    for await (const better of recognise(new Prober(link, PATIENCE.quick), uid)) best = better;
  } catch (error) {
    unlessLost(error);
  }
  return best;
}

/** For a card that goes away meanwhile, it gives what is known by then. */
export async function identify(
  card: CardKind,
  uid: Buffer,
  slot: Slot,
  links: { apdu(): ApduLink; type2(): Type2Link },
): Promise<Arrival> {
  if (card.kind === 'memory') {
    const { technology, type } = card;
    if (technology === 'V')
      return { technology, identity: { type: vicinityTypeOf(vicinityUid(uid)) } };
    if (technology !== 'A')
      return { technology, identity: { type: technology === 'F' ? 'felica' : type } };
    const identity = type === 'type2' ? await tagIdentity(links.type2(), uid) : { type };
    return { technology, identity, facts: { randomUid: isRandomUid(uid) } };
  }
  const facts = await typeBFacts(slot, uid, card.historical);
  if (facts) return { technology: 'B', identity: { type: 'iso14443-4', hasIsoDep: true }, facts };

  const isLikeDesfire = DESFIRE.includes(toHex(card.historical));
  // Some readers give the whole ATS, which ends with the historical bytes.
  let type: CardType | undefined = namesPlus(card.historical.subarray(-7)) ? 'plus' : undefined;
  for (
    let attempt = 0;
    (isNxpUid(uid) || isLikeDesfire) && !type && attempt < ATTEMPTS;
    attempt++
  ) {
    type = await askVersion(links.apdu()).catch(unlessLost);
  }
  return {
    technology: 'A',
    identity: { type: type ?? 'iso14443-4', hasIsoDep: true },
    facts: { randomUid: isRandomUid(uid, isLikeDesfire ? SAK_ISO_DEP : undefined) },
  };
}
