import { type Identity, wrongCardType } from '../../../cards/identity';
import { felicaTypeOf } from '../../../formats/felica-products';
import { isUnheard } from '../../../links/repeat';
import { Felica } from '../../../protocols/felica/link';
import { ANY_SYSTEM, isSameCard, poll } from '../../../protocols/felica/polling';
import type { LinkMakers } from '../../../reader/front-end';
import type { Visit } from '../../../reader/presence';
import type { Scanner, ScannerParts, Sighting } from './scanner';

const POLLINGS_PER_SWEEP = 4;

export const isPeerIdm = (idm: Buffer): boolean => idm.readUInt16BE() === 0x01fe;

/**
 * A FeliCa cannot be halted: all answer every polling, and the one in the earliest slot is heard.
 * A new card beside a resting one is therefore found by chance, within a few polls.
 */
export class FelicaScanner implements Scanner {
  constructor(private readonly parts: ScannerParts) {}

  async sweep(): Promise<Set<Visit>> {
    const found = new Set<Visit>();
    let isCrowded = this.parts.visits().length > 1;
    for (let round = 0; round < POLLINGS_PER_SWEEP; round++) {
      const heard = await poll(this.parts.air, ANY_SYSTEM, isCrowded ? 16 : 4);
      if (heard === 'silence') break;
      if (heard === 'noise') {
        isCrowded = true;
        continue;
      }
      const { idm, pmm } = heard;
      const known = this.parts.visits().find(({ uid }) => isSameCard(uid, idm));
      const isPeer = isPeerIdm(idm);
      if (isPeer && !known) await this.parts.beforePeer?.();
      const identity: Identity = isPeer ? { type: 'nfc-dep' } : { type: felicaTypeOf(pmm), pmm };
      found.add(known ?? this.parts.arrive(idm, identity));
      if (known ?? isPeer) break;
    }
    return found;
  }

  /** The polling also wakes a card that another technology's frames have reset. */
  async probe(visit: Visit): Promise<Sighting> {
    const heard = await poll(this.parts.air, ANY_SYSTEM, 1);
    if (heard === 'silence') return heard;
    if (heard !== 'noise' && isSameCard(heard.idm, visit.uid)) return 'present';
    // A peer answers nothing but pollings, so among other cards it needs a slot of its own.
    if (!visit.identity.pmm) {
      const again = await poll(this.parts.air, ANY_SYSTEM, 16);
      if (isUnheard(again)) return again;
      return isPeerIdm(again.idm) ? 'present' : 'silence';
    }
    const reply = await this.linkTo(visit).ping();
    if (!isUnheard(reply)) return 'present';
    // Other cards collide in that one slot, which says nothing about this one.
    return heard === 'noise' && this.parts.visits().length === 1 ? heard : reply;
  }

  halt(visit: Visit): Promise<void> {
    return this.linkTo(visit).requirePresent();
  }

  linksTo(visit: Visit): LinkMakers {
    return { felica: () => this.linkTo(visit) };
  }

  private linkTo({ uid, identity }: Visit): Felica {
    if (!identity.pmm) throw wrongCardType(identity, 'a FeliCa card');
    return new Felica(this.parts.air, { idm: uid, pmm: identity.pmm });
  }
}
