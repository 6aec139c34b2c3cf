import type { Mode3Tag } from '../../links/epc';
import { isUnheard } from '../../links/repeat';
import type { Air } from '../air';
import { send } from './bits';
import { crowdOf, qFor } from './crowd';
import { beginRound, NAK, nextSlot, type Round, select, storedCrcIn } from './mode3-frames';
import { type Expected, openSlot, OpenTag, USUAL_REPLY_BYTES } from './mode3-slot';

/** Keeps a poll short in a crowded field. The other tags are found by the next ones. */
const BUDGET = { ms: 150, rounds: 6 };
const MOST_GROUPS = 256;

/** The tags that have one StoredCRC. */
interface Group extends Expected {
  q: number;
}

/**
 * Finds the tags that are not counted yet. A first round only listens for StoredCRCs. Each of those
 * then gets a round of its own, whose frames are all known beforehand and so cannot come late.
 */
export class Mode3Inventory {
  /** How often in a row a tag has ignored a step. */
  lateInRow = 0;
  private q = 0;
  private waiting: Group[] = [];
  private readonly groups = new Map<string, Group>();

  constructor(private readonly air: Air) {}

  /** Has every tag take part again. */
  async restart(): Promise<void> {
    await send(this.air, 'M', select('S0', { bank: 'epc', bytes: Buffer.of() }));
  }

  /** True if no tag is left to find. */
  async run(found: (tag: Mode3Tag) => void): Promise<boolean> {
    const { clock } = this.air;
    const until = clock.now() + BUDGET.ms;
    for (let rounds = 0; clock.now() < until;) {
      const group = this.waiting.shift();
      if (group) await this.identify(group, until, found);
      else if (rounds++ === BUDGET.rounds) break;
      else if (!(await this.listen())) return true;
    }
    return false;
  }

  /** False if every slot was silent. */
  private async listen(): Promise<boolean> {
    const round: Round = { session: 'S0', q: this.q };
    const heard = new Set<Group>();
    let collisions = 0;
    for (let slot = 0; slot < 2 ** round.q; slot++) {
      const frame = slot ? nextSlot(round) : beginRound(round);
      // Silence is usual here, and must not make the driver doubt its settings.
      const reply = await send(this.air, 'M', { ...frame, expectedBytes: 0 });
      const storedCrc = storedCrcIn(reply);
      if (storedCrc) heard.add(this.groupOf(storedCrc));
      else if (reply !== 'silence') collisions++;
    }
    this.q = qFor(crowdOf(collisions));
    this.waiting = [...heard];
    const isSilent = !heard.size && !collisions;
    if (isSilent || this.groups.size > MOST_GROUPS) this.groups.clear();
    return !isSilent;
  }

  private groupOf(storedCrc: Buffer): Group {
    const key = storedCrc.toString('hex');
    const group = this.groups.get(key) ?? { storedCrc, replyBytes: USUAL_REPLY_BYTES, q: 0 };
    this.groups.set(key, group);
    return group;
  }

  private async identify(
    group: Group,
    until: number,
    found: (tag: Mode3Tag) => void,
  ): Promise<void> {
    const { air } = this;
    const round: Round = { session: 'S0', q: group.q, isForSelected: true };
    await send(air, 'M', select('SL', { bank: 'epc', bytes: group.storedCrc }));
    let [slots, collisions, singles] = [0, 0, 0];
    do {
      const tag = await openSlot(air, slots ? nextSlot(round) : beginRound(round), group);
      if (tag === 'silence') continue;
      if (tag === 'noise') collisions++;
      else singles++;
      const tid = tag instanceof OpenTag ? await tag.readTid() : 'noise';
      if (tag instanceof OpenTag && !isUnheard(tid)) {
        this.lateInRow = 0;
        found({ ...tag.identifier, tid });
        continue;
      }
      if (tag === 'late') this.lateInRow++;
      // Or the next slot would count a tag that is not known. One NAK may be lost.
      await send(air, 'M', NAK);
      await send(air, 'M', NAK);
    } while (++slots < 2 ** round.q && air.clock.now() < until);
    await send(air, 'M', nextSlot(round, 0));
    group.q = qFor((crowdOf(collisions, singles) * 2 ** round.q) / slots - singles);
  }
}
