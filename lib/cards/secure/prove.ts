import { Declined } from './declined';
import { type MasterKey, SLOT } from './layout';
import { masterOf } from './marks';
import type { SecureCard } from './secure-card';

/** The admin key is set last and reset first, so its mark stands for a whole card. */
const MARKED_SLOTS = [SLOT.admin, SLOT.proof, SLOT.lookup];

/** Gives the UID whose own key the card has just proved. A card without the marks gets no login. */
export async function prove(card: SecureCard, masters: readonly MasterKey[]): Promise<Buffer> {
  if (!(await card.hasApplication())) throw new Declined('not-prepared');
  const versions = await card.versions(MARKED_SLOTS);
  const master = masterOf(versions, masters);
  if ([...versions.values()].includes(0)) throw new Declined('not-prepared');

  let uid = card.shownUid;
  if (!uid) {
    await card.logIn(SLOT.lookup, master.key(SLOT.lookup));
    uid = await card.client.uid();
  }
  await card.logIn(SLOT.proof, master.key(SLOT.proof, uid));
  return uid;
}
