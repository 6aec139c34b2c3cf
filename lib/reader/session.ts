import type { CardSession, Turn } from '../cards/session';
import type { Clock } from '../clock';
import { unsupported } from '../errors';
import { LINK_PURPOSES } from '../links/links';
import type { CardFinder } from './front-end';
import type { Visit } from './presence';

/** What a job gets of a visit. */
export function sessionOf(visit: Visit, finder: CardFinder, clock: Clock, turn: Turn): CardSession {
  const { identity, technology, uid, keyring } = visit;
  const makers = finder.linksTo(visit);
  return {
    ...identity,
    technology,
    uid,
    keyring,
    clock,
    turn,
    link(kind) {
      const make = makers[kind];
      if (!make) throw unsupported(`This reader cannot ${LINK_PURPOSES[kind]}.`);
      return make();
    },
    async rest() {
      if (!finder.halt) throw unsupported('This reader cannot halt a card.');
      await finder.halt(visit);
    },
  };
}
