import { sleep } from '../../../clock';
import { cardGone } from '../../../errors';
import type { Technology } from '../../../formats/technologies';
import { SLOW_WAKE_MS } from '../../../protocols/air';
import { ANY_SYSTEM, poll } from '../../../protocols/felica/polling';
import type { Peer } from '../../../protocols/nfc-dep/channel';
import { keepsBeingDamaged } from '../../../protocols/nfc-dep/errors';
import { SnepServer } from '../../../protocols/snep/server';
import type { Visit } from '../../../reader/presence';
import type { Station } from '../station';
import { isPeerIdm } from './felica';
import type { Sighting } from './scanner';

/** How long a peer may be away after a dialogue, while it starts to listen anew. */
export const RESTART_MS = 1000;
const LEAST_ATTEMPTS = 4;

export interface Address {
  readonly technology: Technology;
  readonly uid: Buffer;
}

interface Surroundings {
  readonly station: Station;
  /** Polls, which brings a peer's changed identifiers up to date. */
  lookAround(): Promise<void>;
  mayBeRestarting(peer: Peer): boolean;
  hasLeft(): boolean;
}

/** The ways to reach one visiting peer, whose identifiers do not last. */
export class PeerVisit implements Peer {
  readonly server = new SnepServer();
  /** What it has last answered to on the technology on which it did not arrive. */
  twin?: Address;

  constructor(
    readonly visit: Visit,
    private readonly around: Surroundings,
  ) {}

  async wake(mayUseTwin = true): Promise<Buffer | undefined> {
    const { air, isoDep } = this.around.station;
    // Whatever answers now belongs to another visit.
    if (this.around.hasLeft()) throw cardGone(this.visit.card.uid);
    // An open card could take NFC-DEP's frames for its own.
    await isoDep.close();
    let isNoisy = false;
    for (let attempt = 1; ; attempt++) {
      for (const address of mayUseTwin && this.twin ? [this.visit, this.twin] : [this.visit]) {
        const heard = await this.call(address);
        if (typeof heard !== 'string') return address.technology === 'F' ? heard : undefined;
        isNoisy ||= heard === 'noise';
      }
      if (attempt >= LEAST_ATTEMPTS && !this.around.mayBeRestarting(this)) {
        throw isNoisy ? keepsBeingDamaged() : cardGone(this.visit.card.uid);
      }
      if (attempt > 1) await sleep(air.clock, SLOW_WAKE_MS);
      await this.around.lookAround();
    }
  }

  /** Finds it under whatever identifier it has now, and leaves it at rest. */
  async settle(): Promise<void> {
    // Its ISO 14443-4 is on type A only.
    const idm = await this.wake(!this.visit.identity.hasIsoDep);
    if (!idm) await this.around.station.link.activator.halt();
  }

  async probeTwin(): Promise<Sighting> {
    if (!this.twin) return 'silence';
    const heard = await this.call(this.twin);
    if (typeof heard === 'string') return heard;
    if (this.twin.technology === 'A') await this.around.station.link.activator.halt();
    return 'present';
  }

  /** Gives the identifier that has answered. */
  private async call({ technology, uid }: Address): Promise<Buffer | 'silence' | 'noise'> {
    const { air, link, isoDep } = this.around.station;
    await air.release();
    if (technology === 'F') {
      const heard = await poll(air, ANY_SYSTEM, 4);
      if (typeof heard === 'string') return heard;
      return isPeerIdm(heard.idm) ? heard.idm : 'silence';
    }
    await air.use('A');
    const result = await link.activator.select(uid);
    if (result !== 'selected') return result === 'noise' ? result : 'silence';
    isoDep.seenIdle(uid);
    return uid;
  }
}
