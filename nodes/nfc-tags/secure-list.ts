import type { NodeAPI } from '@node-red/registry';
import { Declined } from '../../lib/cards/secure/declined';
import { SecureCards } from '../../lib/cards/secure/secure-cards';
import type { CardSession } from '../../lib/cards/session';
import { hasCode, invalidInput } from '../../lib/errors';
import type { JobTarget, Reader } from '../../lib/reader/reader';
import { findKeys } from '../shared/runtime/config-nodes';
import { readSettings } from '../shared/runtime/read-settings';
import type { KnownCards } from './known-cards';
import { settings } from './settings';

export type SecureJob = 'prove' | 'prepare' | 'reset';

/** The card's real UID, or why it is turned away. */
export type Proof =
  | { readonly id: string; readonly refusal?: undefined }
  | { readonly id?: undefined; readonly refusal: string };

/** Throws if the list's key is missing or unfit. The store is looked up anew, as a deploy can replace it. */
export function secureCardsOf(RED: NodeAPI, { saved }: KnownCards): SecureCards {
  const { keys, key } = readSettings(settings, saved);
  if (keys !== undefined && key !== undefined) return new SecureCards(findKeys(RED, keys), key);
  throw invalidInput(
    'A secure list needs both Keys and a Key name. Fill in both, or clear both for a plain list.',
  );
}

export const hasSecureEntry = ({ list }: KnownCards, id: string): boolean =>
  list.tags().some((tag) => tag.secure && tag.id === id);

function jobFor(
  RED: NodeAPI,
  known: KnownCards,
  job: SecureJob,
): (session: CardSession) => Promise<string> {
  const cards = secureCardsOf(RED, known);
  if (job === 'prove') return (session) => cards.prove(session);
  // Only a tick of its own asks for a reset.
  if (job === 'reset') return (session) => cards.reset(session, { allowDangerous: true });
  const { allowDangerous } = readSettings(settings, known.saved);
  // A forged blank card would be handed the keys of the member whose UID it shows.
  const beforeWriting = (id: string): void => {
    if (hasSecureEntry(known, id)) throw new Declined('uid-taken');
  };
  return (session) => cards.prepare(session, { allowDangerous, beforeWriting });
}

/** Runs one of a secure list's jobs. Only a fault of the settings or of the reader is thrown. */
export async function runSecurely(
  RED: NodeAPI,
  known: KnownCards,
  job: SecureJob,
  reader: Reader,
  target: JobTarget,
): Promise<Proof> {
  const work = jobFor(RED, known, job);
  try {
    return { id: (await reader.run(target, work)).result };
  } catch (error) {
    target.signal?.throwIfAborted();
    if (error instanceof Declined) return { refusal: error.reason };
    if (!hasCode(error, 'NO_CARD', 'CARD_GONE', 'TRANSMISSION', 'OUTCOME_UNKNOWN')) throw error;
    return { refusal: 'interrupted' };
  }
}
