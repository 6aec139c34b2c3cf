import { hasCode, NfcError } from '../../errors';
import type { ClassicLink, UidMode } from '../../links/classic';
import { requireDangerAllowed } from '../guards';
import type { CardSession } from '../session';
import type { WholeCardJob } from './job';
import { KeySearch } from './key-search';
import { noKeyFor, Sector } from './sector';

export interface PersonalizeUid extends WholeCardJob {
  readonly mode: UidMode;
  readonly allowDangerous?: boolean;
}

/** Sends the command once. With a new UID, the card leaves and arrives as another. */
export async function personalizeUid(session: CardSession, job: PersonalizeUid): Promise<void> {
  const search = new KeySearch(session, job);
  if (session.uid.length !== 7) {
    throw new NfcError(
      'WRONG_CARD_TYPE',
      `Only a card that shows a 7-byte UID can be personalised, and this one shows ${session.uid.length} bytes.`,
    );
  }
  requireDangerAllowed(job.allowDangerous, 'The kind of UID can be chosen only once.');
  const sector = await Sector.open(search, 0);
  const card = await sector?.cardFor(sector.rights.trailer.readKeyB === 'A' ? 'A' : 'A or B');
  if (!card) throw noKeyFor(0);

  const { failure } = await card.inSector(0, 'personalise', () =>
    card.link.personalizeUid(job.mode),
  );
  const changesUid = job.mode === 'random' || job.mode === '4-byte';
  const keptUid = changesUid && (await answersAfterReset(card.link));
  if (!failure && !keptUid) return;
  if (failure?.code === 'ACCESS_DENIED') {
    throw new NfcError(
      'ACCESS_DENIED',
      'The card refused to personalise its UID. That has been done before, or it does not have the command.',
      failure.cause,
    );
  }
  if (keptUid) {
    throw new NfcError(
      'TRANSMISSION',
      'The card still shows its old UID. Hold it still and closer, and try again.',
      failure?.cause,
    );
  }
  throw new NfcError(
    'OUTCOME_UNKNOWN',
    'Contact was lost while the UID was personalised, so it may or may not have taken place. Tap the card again: if it has, the card shows its new UID or refuses the command.',
    failure?.cause,
  );
}

/** The reset puts the new UID in force. It also wakes the card, which no poll would find if halted. */
async function answersAfterReset(link: ClassicLink): Promise<boolean> {
  try {
    await link.powerCycle();
    await link.requirePresent();
    return true;
  } catch (error) {
    if (hasCode(error, 'CARD_GONE', 'TRANSMISSION', 'READER_OFFLINE')) return false;
    throw error;
  }
}
