import type { Clock } from '../clock';
import type { Technology } from '../formats/technologies';
import type { LinkKind, Links } from '../links/links';
import type { Identity } from './identity';
import type { Keyring } from './keyring';

/** What a job has done to its card: offered it keys, been let in, or sent it a change. */
export type Stage = 'searching' | 'reading' | 'writing';

/** A job that tries more keys than this gives way between them. */
export const LONG_LIST = 12;

/** A job's hold on the reader. */
export interface Turn {
  /**
   * Lets polls and other jobs run if this one has had the reader for a while, and says whether it did.
   * The card may then need selecting again. Throws if the card was away, or the job is given up.
   */
  giveWay(when?: 'now'): Promise<boolean>;
  /** Past `searching` the job keeps its card to itself, and from `writing` on it is not given up. */
  reach(stage: Stage): void;
}

/** One card, for the length of one job. */
export interface CardSession extends Identity {
  readonly technology: Technology;
  readonly uid: Buffer;
  /** Lasts until the card leaves or is halted. */
  readonly keyring: Keyring;
  readonly clock: Clock;
  readonly turn: Turn;
  /** The job checks the card's type first. Throws UNSUPPORTED if the reader has no such link. */
  link<Kind extends LinkKind>(kind: Kind): Links[Kind];
  /** Deselects or halts the card. */
  rest(): Promise<void>;
}

/** Halts the card and forgets its keys. A later job can still wake it. */
export async function halt(session: CardSession): Promise<void> {
  session.keyring.clear();
  await session.rest();
}
