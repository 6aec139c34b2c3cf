import type { Clock } from '../clock';
import type { Technology } from '../formats/technologies';
import type { LinkKind, Links } from '../links/links';
import type { Identity } from './identity';
import type { Keyring } from './keyring';

/** One card, for the length of one job. */
export interface CardSession extends Identity {
  readonly technology: Technology;
  readonly uid: Buffer;
  /** Lasts until the card leaves or is halted. */
  readonly keyring: Keyring;
  readonly clock: Clock;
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
