import type { KeyStore } from '../../keys/key-store';
import { plusSecretsOf } from '../plus/keys';
import { PlusCard } from '../plus/plus-card';
import type { CardSession } from '../session';
import { ClassicCard } from './classic-card';
import { type KeyChoice, keysOf, withKeyTypes } from './keys';

/** A Classic, or a Plus in level 3, under the chosen keys of its kind. */
export function cardUnder(session: CardSession, choice: KeyChoice): ClassicCard {
  if (session.type !== 'plus') return new ClassicCard(session, keysOf(choice));
  return new PlusCard(session, withKeyTypes(plusSecretsOf(choice), choice.keyType));
}

/** `ClassicCard.open` for the jobs that work on a Plus too. */
export function openCard(session: CardSession, keys?: KeyStore): ClassicCard {
  if (session.type !== 'plus') return ClassicCard.open(session, keys);
  const { left } = session.keyring;
  return keys || !left.length ? cardUnder(session, { keys }) : new PlusCard(session, left);
}
