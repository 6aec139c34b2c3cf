import { vicinityTypeOf } from '../../../formats/vicinity-products';
import { isUnheard } from '../../../links/repeat';
import { inventory } from '../../../protocols/iso15693/inventory';
import { Iso15693 } from '../../../protocols/iso15693/link';
import type { LinkMakers } from '../../../reader/front-end';
import type { Visit } from '../../../reader/presence';
import type { Scanner, ScannerParts, Sighting } from './scanner';

/** Keeps a poll short in a crowded field. The other tags arrive with the next ones. */
const ARRIVALS_PER_POLL = 16;
/** A probe takes 5 ms, so the usual number would hold the reader up when a full box is lifted. */
const CROWD = { tags: 5, lastProbes: 8 };
const REMEMBERED_DEPARTURES = 64;
const POLLS_PER_DEPARTURE_CHECK = 10;

/**
 * Known ISO 15693 tags are kept quiet, so that an inventory finds only new ones, far ones too, and
 * each is then asked by its UID whether it is still there.
 */
export class VicinityScanner implements Scanner {
  /** A tag that long noise made us give up is still quiet, and would never answer an inventory. */
  private departed: Buffer[] = [];
  private polls = 0;

  constructor(private readonly parts: ScannerParts) {}

  get lastProbes(): number | undefined {
    return this.parts.visits().length >= CROWD.tags ? CROWD.lastProbes : undefined;
  }

  async sweep(): Promise<Visit[]> {
    if (++this.polls % POLLS_PER_DEPARTURE_CHECK === 0) await this.wakeDeparted();
    const found: Visit[] = [];
    for (const { uid } of await inventory(this.parts.air, { enough: ARRIVALS_PER_POLL })) {
      const known = this.parts.visits().find((visit) => visit.uid.equals(uid));
      this.departed = this.departed.filter((other) => !other.equals(uid));
      found.push(known ?? this.parts.arrive(uid, { type: vicinityTypeOf(uid) }));
      // A tag that answers nothing but inventories has to stay in them.
      const link = this.linkTo(uid);
      if (!isUnheard(await link.ping())) await link.stayQuiet();
    }
    return found;
  }

  async probe({ uid }: Visit): Promise<Sighting> {
    const reply = await this.linkTo(uid).ping();
    return isUnheard(reply) ? reply : 'present';
  }

  left({ uid }: Visit): void {
    this.departed = [uid, ...this.departed].slice(0, REMEMBERED_DEPARTURES);
  }

  linksTo({ uid }: Visit): LinkMakers {
    return { vicinity: () => this.linkTo(uid) };
  }

  async halt({ uid }: Visit): Promise<void> {
    const link = this.linkTo(uid);
    await link.requirePresent();
    await link.stayQuiet();
  }

  /** Each in its turn, and the latest first. */
  private async wakeDeparted(): Promise<void> {
    const [uid, ...others] = this.departed;
    if (!uid) return;
    this.departed = [...others, uid];
    await this.linkTo(uid).resetToReady();
  }

  private linkTo(uid: Buffer): Iso15693 {
    return new Iso15693(this.parts.air, uid);
  }
}
