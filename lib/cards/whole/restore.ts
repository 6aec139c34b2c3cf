import { isClassicType } from '../../formats/classic-layout';
import type { Dump } from '../../formats/dumps/dump';
import { withoutPlaceholders } from '../../formats/dumps/secrets';
import { uidMismatchIn } from '../../formats/dumps/stated-uid';
import { wrongCardType } from '../identity';
import type { CardSession } from '../session';
import { planClassicRestore } from './classic-restore';
import { carryOut, type RestoreReport, type WholeCardJob } from './job';
import { planTagRestore } from './tag-restore';

export interface RestoreCard extends WholeCardJob {
  readonly dump: Dump;
  readonly allowDangerous?: boolean;
}

/** Writes what differs from the dump. The card keeps its UID, so one dump can serve many cards. */
export async function restoreCard(session: CardSession, job: RestoreCard): Promise<RestoreReport> {
  const dump = withoutPlaceholders(job.dump);
  const isClassic = isClassicType(dump.type);
  if (isClassic ? !isClassicType(session.type) : !session.product) {
    throw wrongCardType(session, `a card like the dump's ${dump.type}`);
  }
  const plan = await (isClassic ? planClassicRestore : planTagRestore)(session, dump, job);
  const written = await carryOut(isClassic ? 'block' : 'page', plan.writes, job);
  const uidMismatch = uidMismatchIn(dump);
  return {
    written: [...new Set(written)].sort((one, other) => one - other),
    unchanged: plan.unchanged
      .filter((address) => !written.includes(address))
      .sort((one, other) => one - other),
    skipped: plan.skipped,
    sameUid: dump.uid?.equals(session.uid) ?? false,
    ...(uidMismatch && { uidMismatch }),
  };
}
