import { isDeepStrictEqual } from 'node:util';
import { toHex } from '../../formats/hex';
import { CARD_LEVEL } from '../desfire/application-id';
import { type DesfireKey, type KeyType, LENGTHS } from '../desfire/keys';
import { Declined } from './declined';
import { APPLICATION_SHAPE, APPLICATION_SLOTS, type MasterKey, SLOT } from './layout';
import { masterOf } from './marks';
import type { SecureCard } from './secure-card';

const NTAG_424_MAJOR = 0x30;

export const factoryKey = (type: KeyType = 'aes'): DesfireKey => ({
  type,
  bytes: Buffer.alloc(LENGTHS[type]),
});

/** How far a card has been prepared. It is learnt from the card alone, and with no write. */
export interface Survey {
  readonly uid: Buffer;
  readonly master: MasterKey;
  readonly hasApplication: boolean;
  /** The slots that the card has, or will have once it has the application. */
  readonly slots: readonly number[];
  /** Whether the slot holds the master key's key, and not the factory's. */
  isSet(slot: number): boolean;
  /** What the slot holds. */
  keyIn(slot: number): DesfireKey;
}

async function requireProduct(card: SecureCard): Promise<void> {
  await card.goTo(CARD_LEVEL);
  const { hardware, software, uid } = await card.client.version();
  const isFit = card.isDesfire ? software.major > 0 : hardware.major === NTAG_424_MAJOR;
  if (!isFit) throw new Declined('wrong-card');
  // Keys made for another card's UID would lock this one for good.
  if (card.shownUid && toHex(card.shownUid) !== uid) throw new Declined('not-genuine');
}

/** An application with our ID but other settings could let another key change ours. */
async function requireOurShape(card: SecureCard): Promise<void> {
  const { settings, ...keys } = APPLICATION_SHAPE;
  if (isDeepStrictEqual(await card.client.keys.settings(), { ...settings, ...keys })) return;
  throw new Declined('foreign-card');
}

export async function survey(card: SecureCard, masters: readonly MasterKey[]): Promise<Survey> {
  await requireProduct(card);
  const cardSlots = card.isDesfire ? [SLOT.card] : [];
  const hasApplication = await card.hasApplication();
  if (hasApplication && card.isDesfire) await requireOurShape(card);
  const versions = await card.versions([
    ...(hasApplication ? APPLICATION_SLOTS : []),
    ...cardSlots,
  ]);
  const master = masterOf(versions, masters);
  const isSet = (slot: number): boolean => Boolean(versions.get(slot));
  const cardKeyType =
    card.isDesfire && !isSet(SLOT.card) ? (await card.client.keys.settings()).keyType : undefined;

  let uid = card.shownUid;
  const keyIn = (slot: number): DesfireKey =>
    isSet(slot) ? master.key(slot, uid) : factoryKey(slot === SLOT.card ? cardKeyType : 'aes');
  if (!uid) {
    // Only these keys can be known without the UID.
    if (!hasApplication && isSet(SLOT.card)) throw new Declined('foreign-card');
    const slot = hasApplication ? SLOT.lookup : SLOT.card;
    await card.logIn(slot, keyIn(slot));
    uid = await card.client.uid();
  }
  const slots = [...APPLICATION_SLOTS, ...cardSlots];
  return { uid, master, hasApplication, slots, isSet, keyIn };
}

/** A version of 0 need not mean the factory key, and a wrong guess would stop the work halfway. */
export async function confirmKeys(card: SecureCard, found: Survey): Promise<void> {
  for (const slot of found.slots) {
    if (found.hasApplication || slot === SLOT.card) await card.logIn(slot, found.keyIn(slot));
  }
}
