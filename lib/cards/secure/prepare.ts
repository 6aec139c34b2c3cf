import { CARD_LEVEL } from '../desfire/application-id';
import { Declined } from './declined';
import { APPLICATION, APPLICATION_SHAPE, APPLICATION_SLOTS, SLOT } from './layout';
import type { SecureCard } from './secure-card';
import { confirmKeys, factoryKey, type Survey } from './survey';

/** Its keys are public, so it is nobody's. */
const NDEF_APPLICATION = 0x000001;
const OTHER_SLOTS = APPLICATION_SLOTS.filter((slot) => slot !== SLOT.admin);

/** Whoever holds a DESFire's own key can wipe it, so it is taken only from a card that nobody uses. */
async function requireUnused(card: SecureCard): Promise<void> {
  await card.goTo(CARD_LEVEL);
  const { masterKeyChangeable } = await card.client.keys.settings();
  const isOthers = (id: number): boolean => id !== APPLICATION && id !== NDEF_APPLICATION;
  if (masterKeyChangeable && !(await card.client.applications()).some(isOthers)) return;
  throw new Declined('foreign-card');
}

/** Makes every check, and gives the work that is left. That may be cut anywhere and begun anew. */
export async function planPreparation(
  card: SecureCard,
  found: Survey,
): Promise<(() => Promise<void>) | undefined> {
  const isDue = (slot: number): boolean => found.slots.includes(slot) && !found.isSet(slot);
  if (isDue(SLOT.card)) await requireUnused(card);
  await confirmKeys(card, found);
  if (!found.slots.some(isDue)) return undefined;

  const set = (slot: number): Promise<void> =>
    card.change(slot, found.keyIn(slot), found.master.key(slot, found.uid));
  return async () => {
    // The last key that was confirmed is the card's own, which may create applications.
    if (!found.hasApplication) await card.client.createApplication(APPLICATION, APPLICATION_SHAPE);
    await card.logIn(SLOT.admin, found.keyIn(SLOT.admin));
    for (const slot of OTHER_SLOTS.filter(isDue)) await set(slot);
    for (const slot of [SLOT.card, SLOT.admin].filter(isDue)) {
      await card.logIn(slot, found.keyIn(slot));
      await set(slot);
    }
  };
}

/** The way back to the factory's keys. The card stops opening with the first write. */
export async function planReset(
  card: SecureCard,
  found: Survey,
): Promise<(() => Promise<void>) | undefined> {
  const hasOurApplication = card.isDesfire && found.hasApplication;
  if (!hasOurApplication && !found.slots.some((slot) => found.isSet(slot))) return undefined;
  await confirmKeys(card, found);

  const reset = async (slot: number, to = factoryKey()): Promise<void> => {
    if (!found.isSet(slot)) return;
    await card.logIn(slot, found.keyIn(slot));
    await card.change(slot, found.keyIn(slot), to);
  };
  return async () => {
    await reset(SLOT.admin);
    if (card.isDesfire) {
      // The application goes last: without it, a hidden UID cannot be learnt.
      const cardKey = found.isSet(SLOT.card) ? factoryKey('des') : found.keyIn(SLOT.card);
      await reset(SLOT.card, cardKey);
      await card.logIn(SLOT.card, cardKey);
      if (hasOurApplication) await card.client.deleteApplication(APPLICATION);
      return;
    }
    await card.logIn(SLOT.admin, factoryKey());
    for (const slot of OTHER_SLOTS) {
      if (found.isSet(slot)) await card.change(slot, found.keyIn(slot), factoryKey());
    }
  };
}
