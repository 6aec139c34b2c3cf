import { wrongCardType } from '../../../cards/identity';
import { mode3Uid } from '../../../formats/epc-uid';
import { toHex } from '../../../formats/hex';
import type { Mode3Tag } from '../../../links/epc';
import { Mode3Inventory } from '../../../protocols/epc/mode3-inventory';
import { Mode3 } from '../../../protocols/epc/mode3-link';
import type { LinkMakers } from '../../../reader/front-end';
import type { Visit } from '../../../reader/presence';
import { EpcScanner } from './epc-scanner';
import type { Sighting } from './scanner';

/** Noise can leave a tag counted that the reader does not know, so all are counted anew this often. */
const RECOUNT_MS = 5000;
const LATE_BEFORE_WARNING = 30;

/** Known tags stay counted, so that an inventory finds only new ones, and each is asked by itself. */
export class Mode3Scanner extends EpcScanner {
  private readonly inventory = new Mode3Inventory(this.parts.air);
  private recountAt = -Infinity;

  async sweep(): Promise<Set<Visit>> {
    const { inventory, parts } = this;
    const { clock } = parts.air;
    if (clock.now() >= this.recountAt || !parts.visits().length) {
      await inventory.restart();
      this.recountAt = Infinity;
    }
    const found = new Set<Visit>();
    const isComplete = await inventory.run((tag) => {
      const visit = this.visitFor(tag);
      // A tag that was rewritten elsewhere has to leave before it can arrive as what it is now.
      if (visit.identity.mode3?.epc.equals(tag.epc)) found.add(visit);
    });
    if (isComplete) this.recountAt = Math.min(this.recountAt, clock.now() + RECOUNT_MS);
    if (inventory.lateInRow >= LATE_BEFORE_WARNING) {
      parts.warnOnce(
        'An ISO 18000-3 mode 3 tag answers, but ignores the next command, which it must get within 1.2 ms. Raise the SPI speed, or use a less busy computer.',
      );
    }
    return found;
  }

  probe(visit: Visit): Promise<Sighting> {
    return this.linkTo(visit).ping();
  }

  /** One that noise made us give up is still counted. */
  left({ disturbedAt }: Visit): void {
    if (disturbedAt !== undefined) this.recountAt = -Infinity;
  }

  linksTo(visit: Visit): LinkMakers {
    return { mode3: () => this.linkTo(visit) };
  }

  private visitFor(tag: Mode3Tag): Visit {
    const uid = mode3Uid(tag.tid, tag.epc);
    const facts = { epc: toHex(tag.epc), tid: toHex(tag.tid) };
    return this.visitOf(uid) ?? this.parts.arrive(uid, { type: 'iso18000-3m3', mode3: tag }, facts);
  }

  private linkTo({ uid, identity }: Visit): Mode3 {
    if (!identity.mode3) throw wrongCardType(identity, 'an ISO 18000-3 mode 3 tag');
    return new Mode3(this.parts.air, uid, identity.mode3);
  }
}
