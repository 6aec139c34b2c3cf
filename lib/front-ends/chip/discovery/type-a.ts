import { byteToHex } from '../../../formats/hex';
import { isRandomUid } from '../../../formats/uid';
import { SLOW_WAKE_MS } from '../../../protocols/air';
import type { FoundTarget } from '../../../protocols/iso14443a';
import { MifareClassic } from '../../../protocols/mifare-classic';
import type { TypeALink } from '../../../protocols/type-a-link';
import { Ultralight } from '../../../protocols/ultralight';
import type { LinkMakers } from '../../../reader/front-end';
import type { Visit } from '../../../reader/presence';
import { identify } from './identify';
import { isUnsteady } from './last-probes';
import type { Scanner, ScannerParts, Sighting } from './scanner';

/** Keeps a poll short in a crowded field. The other cards arrive with the next ones. */
const ARRIVALS_PER_POLL = 16;
const REMEMBERED_DEPARTURES = 16;
const DEPARTURE_CHECK = { polls: 10, atLeastEveryMs: 1500 };

const hasRandomUid = ({ uid, sak, atqa, isAtqaBlended }: FoundTarget): boolean =>
  isRandomUid(uid, sak, isAtqaBlended ? undefined : atqa);

/**
 * Known cards are kept halted, so that a request finds only new ones, and each is then woken by its
 * UID to see that it is still there.
 */
export class TypeAScanner implements Scanner {
  readonly wakeMs = SLOW_WAKE_MS;
  private readonly link: TypeALink;
  /** Cards that have answered a request after their halt. They would hide others. */
  private readonly restless = new WeakSet<Visit>();
  /** A card that long noise made us give up is still halted, and would never answer a request. */
  private departed: Buffer[] = [];
  private readonly departureChecks = { count: 0, owed: 0, pollsSince: 0, lastAt: -Infinity };
  /** Since a sweep that has heard nothing. */
  private plainProbes?: number;

  constructor(private readonly parts: ScannerParts) {
    this.link = parts.link;
  }

  isCalm(): boolean {
    return !this.departureChecks.owed && this.plainProbes === this.parts.visits().length;
  }

  async sweep(): Promise<Set<Visit>> {
    this.plainProbes = undefined;
    const found = new Set<Visit>();
    const restless = this.parts.visits().filter((visit) => this.restless.has(visit));
    // A hidden card parts from some restless one in the anticollision, so each is followed once.
    for (let others = 0, followed = 0; others < ARRIVALS_PER_POLL;) {
      const wake = !this.parts.visits().length;
      const avoided = [...restless.slice(followed), ...restless.slice(0, followed)];
      await this.parts.air.use('A');
      const target = await this.link.activator.selectAny(
        wake,
        avoided.map(({ uid }) => uid),
      );
      if (target === 'silence' && wake) this.departed = [];
      if (target === 'silence' && !found.size) this.plainProbes = 0;
      if (typeof target === 'string') break;
      const visit = await this.meet(target);
      if (restless.includes(visit)) {
        followed++;
      } else if (found.has(visit)) {
        this.restless.add(visit);
        restless.push(visit);
      } else {
        others++;
      }
      found.add(visit);
      await this.ensureIdle(visit);
      if (followed && followed === restless.length) break;
    }
    await this.wakeDeparted(found);
    return found;
  }

  async probe(visit: Visit): Promise<Sighting> {
    await this.parts.air.use('A');
    if (await this.confirmByFirmware(visit)) return 'present';
    const result = await this.link.activator.select(visit.uid);
    if (result === 'others') return this.parts.visits().length === 1 ? 'noise' : 'silence';
    if (result !== 'selected') return result;
    await this.link.activator.halt();
    await this.ensureIdle(visit);
    if (this.plainProbes !== undefined) this.plainProbes++;
    return 'present';
  }

  left({ uid }: Visit): void {
    this.departed = [...this.departed, uid].slice(-REMEMBERED_DEPARTURES);
    this.departureChecks.owed = this.departed.length;
  }

  linksTo({ uid }: Visit): LinkMakers {
    const { link, isoDep, resetField } = this.parts;
    return {
      classic: () => new MifareClassic(link, uid, resetField),
      type2: () => new Ultralight(link, uid),
      apdu: () => isoDep.linkTo(uid, link.activation),
    };
  }

  halt(visit: Visit): Promise<void> {
    return this.whileSelected(visit, () => Promise.resolve());
  }

  async whileSelected<T>({ uid }: Visit, send: () => Promise<T>): Promise<T> {
    await this.link.select(uid);
    const result = await send();
    await this.link.release();
    return result;
  }

  /** Only for a card that behaves: frames tell more about one that does not. */
  private async confirmByFirmware(visit: Visit): Promise<boolean> {
    const { selector } = this.link.chip;
    if (!selector || visit.failedProbes || this.restless.has(visit)) return false;
    if (isUnsteady(visit, this.parts.air.clock.now())) return false;
    return selector.confirm(visit.uid, this.parts.visits().length === 1 && !visit.card.randomUid);
  }

  /** A card that stays selected would answer every other request, out of step with new cards. */
  private async ensureIdle(visit: Visit): Promise<void> {
    if (this.restless.has(visit)) await this.link.activator.unsettle?.();
  }

  /** Takes a selected card, and halts it. */
  private async meet(target: FoundTarget): Promise<Visit> {
    this.link.adopt(target.uid);
    const visit = this.visitOf(target) ?? (await this.welcome(target));
    await this.link.release();
    return visit;
  }

  private visitOf(target: FoundTarget): Visit | undefined {
    const { uid, sak } = target;
    const visits = this.parts.visits();
    const same = visits.find((visit) => visit.uid.equals(uid));
    const isRenamed = (visit: Visit): boolean =>
      hasRandomUid(target) && visit.mayHaveNewUid && visit.card.sak === byteToHex(sak);
    const visit = same ?? visits.find(isRenamed);
    return visit && Object.assign(visit, { uid, mayHaveNewUid: false });
  }

  private async welcome(target: FoundTarget): Promise<Visit> {
    const { uid, atqa, sak } = target;
    const identity = await identify(this.link, this.parts.isoDep, target);
    this.departed = this.departed.filter((other) => !other.equals(uid));
    return this.parts.arrive(uid, identity, {
      atqa: byteToHex(atqa >> 8) + byteToHex(atqa & 0xff),
      sak: byteToHex(sak),
      randomUid: hasRandomUid(target),
    });
  }

  /** Only a wake-up reaches a halted card. It may be another with that UID, so it is asked anew. */
  private async wakeDeparted(found: Set<Visit>): Promise<void> {
    const checks = this.departureChecks;
    const now = this.parts.air.clock.now();
    const isLate = now - checks.lastAt >= DEPARTURE_CHECK.atLeastEveryMs;
    if (++checks.pollsSince < DEPARTURE_CHECK.polls && !isLate) return;
    checks.pollsSince = 0;
    checks.lastAt = now;
    checks.owed = Math.max(Math.min(checks.owed, this.departed.length) - 1, 0);
    const uid = this.departed[++checks.count % this.departed.length];
    if (!uid) return;
    await this.parts.air.use('A');
    const target = await this.link.activator.selectAnew(uid);
    if (target) found.add(await this.meet(target));
  }
}
