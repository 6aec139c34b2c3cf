import { hasCode } from '../../errors';
import { encodeAccessBits, isKeyBReadable } from '../../formats/access-bits';
import { trailerOf } from '../../formats/classic-layout';
import { withKeyTypes } from '../classic/keys';
import { retrying } from '../retry';
import type { CardSession } from '../session';
import { carryOut, upTo } from '../whole/job';
import { requireKeyChangeAllowed, type SetKeys, type SetKeysReport } from '../whole/set-keys';
import { SECTOR_COUNTS } from './commands';
import { type AesSecret, candidatesFor, storedKey } from './keys';
import { PlusCard } from './plus-card';
import { SectorChange } from './sector-change';

/** A sector that the card lacks shows at the first step of a login, so any key will do to ask. */
async function countSectors(card: PlusCard, secret: AesSecret): Promise<number> {
  for (const count of SECTOR_COUNTS.slice(0, -1)) {
    try {
      await retrying(() => card.link.logIn(trailerOf(count), { keyType: 'A', secret }));
    } catch (error) {
      if (hasCode(error, 'INVALID_INPUT')) return count;
      throw error;
    }
  }
  return SECTOR_COUNTS[2];
}

/** Checks every sector before the first write, and proves each new key by a login. */
export async function setPlusKeys(session: CardSession, job: SetKeys): Promise<SetKeysReport> {
  const { keys, keyA, keyB, conditions, checkpoint } = job;
  const A = storedKey(keys, keyA, 'Key A');
  const B = storedKey(keys, isKeyBReadable(conditions) ? (keyB ?? keyA) : keyB, 'Key B');
  const candidates = candidatesFor(job);
  const card = new PlusCard(session, withKeyTypes(candidates));
  const frozen = requireKeyChangeAllowed(job);
  const sectors = job.sectors === 'all' ? upTo(await countSectors(card, A)) : job.sectors;

  const work = new Map<number, () => Promise<void>>();
  for (const [done, sector] of sectors.entries()) {
    await checkpoint?.({ phase: 'checking', done, total: sectors.length });
    const change = await new SectorChange(card, sector, { A, B }).plan(candidates, conditions);
    if (change) work.set(sector, change);
  }
  const writes = [...work].map(([sector, change]) => ({
    address: trailerOf(sector),
    data: encodeAccessBits(conditions),
    write(): Promise<void> {
      card.link.forgetLogin(); // Another job may have had the card meanwhile.
      return change();
    },
  }));
  await carryOut('block', writes, job);
  // Later jobs of this visit would otherwise be locked out by their own flow.
  if (session.keyring.left.length)
    session.keyring.leave([...withKeyTypes([A], 'A'), ...withKeyTypes([B], 'B')]);
  const unchanged = sectors.filter((sector) => !work.has(sector));
  return { changed: [...work.keys()], unchanged, frozen };
}
