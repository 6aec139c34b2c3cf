import { sectorOf } from '../../formats/classic-layout';
import type { CardSession } from '../session';
import type { KeyChoice } from './keys';
import { cardUnder } from './open';

export interface Authentication {
  readonly sector: number;
  readonly keyType: 'A' | 'B';
  /** The name of the accepted key. Absent for the factory key. */
  readonly key?: string;
}

/** Proves that the card knows a key, and leaves that key for later jobs. Throws AUTH_FAILED. */
export async function authenticate(
  session: CardSession,
  options: KeyChoice & { readonly block: number },
): Promise<Authentication> {
  const { block } = options;
  const card = cardUnder(session, options);
  card.requireBlock(block);
  // An earlier login proves nothing: the card may have been taken away since.
  card.link.forgetLogin();
  const accepted = await card.inSector(block, 'open', (key) => Promise.resolve(key));

  // Where either type was allowed, the other is kept too: a write may need B where A was accepted.
  session.keyring.leave([
    accepted,
    ...card.keys.filter((key) => key !== accepted && key.secret === accepted.secret),
  ]);
  const key = options.keys?.select().find((entry) => entry.secret === accepted.secret)?.name;
  return { sector: sectorOf(block), keyType: accepted.keyType, key };
}
