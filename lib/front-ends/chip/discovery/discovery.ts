import { tooSlowForMode3 } from '../../../chips/epc';
import { sleep, sleepUntil } from '../../../clock';
import { type NfcError, unsupported } from '../../../errors';
import { TECHNOLOGIES, type Technology } from '../../../formats/technologies';
import { SLOW_WAKE_MS } from '../../../protocols/air';
import type { Host, Wanted } from '../../../reader/front-end';
import type { Presence, Visit } from '../../../reader/presence';
import type { Configuration } from '../../../settings/reader';
import type { Station } from '../station';
import { isUnsteady, lastProbesFor } from './last-probes';
import { Peers } from './peers';
import type { Scanner, Sighting } from './scanner';
import { SCANNERS } from './table';

const PROBES_PER_POLL = 2;
/** One to wake a slow card, and the usual ones once it has had its time. */
const PATIENT_PROBES = 1 + PROBES_PER_POLL;
/** A known card that has been silent for so long is more than slow. */
const HUNG_AFTER_MS = 80;
/** An empty field that stays on is reset this often, which frees a card that hangs. */
const EMPTY_RESET_MS = 2000;
/** A field that is off between polls is this often left on long enough for a slow card. */
const LONG_LOOK_MS = 500;
const POLLS_PER_STRAY_CHECK = 20;
/**
 * The standard lets a card drop its dialogue at another technology's frames. Those therefore wait
 * while a flow is talking to an open card, but not for ever.
 */
const SPARE = { afterUseMs: 300, atMostMs: 1000 };

/** Polls each chosen technology in turn, under one set of presence rules. */
export class Discovery {
  private readonly scanners = new Map<Technology, Scanner>();
  private readonly presence: Presence;
  private readonly peers: Peers;
  private polls = 0;
  private readonly tooSlow?: NfcError;
  private allPolledAt = -Infinity;
  private longLookAt = -Infinity;

  constructor(
    private readonly station: Station,
    private readonly configuration: Configuration,
    { presence, warnOnce }: Host,
  ) {
    const { air, link, isoDep, gaps, chip } = station;
    this.presence = presence;
    this.peers = new Peers(station, presence, configuration.maxBitRate);
    const { technologies, name } = chip.info;
    for (const technology of configuration.technologies ?? technologies.slice(0, 1)) {
      const isDriven = chip.useProtocol !== undefined || technology === technologies[0];
      const create = isDriven && technologies.includes(technology) && SCANNERS[technology];
      if (!create) {
        const { title } = TECHNOLOGIES[technology];
        warnOnce(`The ${name.toUpperCase()} cannot poll ${title}, so that is left out.`);
        continue;
      }
      if (technology === 'M' && chip.info.isTooSlowForMode3) {
        warnOnce((this.tooSlow = tooSlowForMode3()).message);
        continue;
      }
      const scanner = this.peers.scannerFor(technology, create, {
        air,
        link,
        isoDep,
        warnOnce,
        resetField: () => gaps.reset(),
        visits: () => this.visitsOf(technology),
        arrive: (uid, identity, facts) => presence.arrive(technology, uid, identity, facts),
      });
      this.scanners.set(technology, scanner);
    }
  }

  get canScan(): boolean {
    return this.scanners.size > 0;
  }

  /** The last poll has found all as it was, with frames that can be sent again as they are. */
  get isCalm(): boolean {
    const { air, isoDep } = this.station;
    const [scanner, other] = this.scanners.values();
    const isSteady = (visit: Visit): boolean =>
      visit.missingSince === undefined && !isUnsteady(visit, air.clock.now());
    const isQuiet = !other && !isoDep.hasStrays && scanner?.isCalm?.() === true;
    return isQuiet && this.presence.visits.every(isSteady);
  }

  /** Gives the visits whose cards answered. For a job, slow cards are given their time. */
  async poll(wanted?: Wanted): Promise<Visit[]> {
    const { air, gaps } = this.station;
    const isLongLook = gaps.isDropped && air.clock.now() - this.longLookAt >= LONG_LOOK_MS;
    if (isLongLook) this.longLookAt = air.clock.now();
    await gaps.raise();
    const looksAgain = (wanted !== undefined || isLongLook) && gaps.isFresh;
    const present = await this.scanAll(wanted);
    if (!looksAgain || this.presence.visits.length) return present;
    await sleep(air.clock, SLOW_WAKE_MS);
    return this.scanAll(wanted);
  }

  /** Looks after an empty field until the next poll. `isRare` if that may be as far off as a reset. */
  async rest(isRare: boolean): Promise<void> {
    const { air, gaps, state, needsPoll } = this.station;
    if (needsPoll || !state.fieldOn || this.presence.visits.length) return;
    if (this.configuration.detection.idleField === 'off') await gaps.drop();
    else if (isRare || air.clock.now() - gaps.poweredAt >= EMPTY_RESET_MS) await gaps.reset();
  }

  requireScanner(): void {
    if (!this.canScan) throw this.tooSlow ?? this.cannotPoll();
  }

  scannerOf(visit: Visit): Scanner {
    const scanner = this.scanners.get(visit.technology);
    if (!scanner) throw this.cannotPoll();
    return scanner;
  }

  private cannotPoll(): NfcError {
    const { name, technologies } = this.station.chip.info;
    const titles = technologies.map((technology) => TECHNOLOGIES[technology].title).join(', ');
    return unsupported(
      `The ${name.toUpperCase()} cannot poll the reader's technologies. It has only ${titles}.`,
    );
  }

  private visitsOf(technology: Technology): Visit[] {
    return this.presence.visits.filter((visit) => visit.technology === technology);
  }

  private async scanAll(wanted?: Wanted): Promise<Visit[]> {
    if (await this.peers.holdField()) {
      return this.presence.visits.filter((visit) => visit.missingSince === undefined);
    }
    const { air, isoDep } = this.station;
    const now = air.clock.now();
    const isTalking = now - isoDep.usedAt < SPARE.afterUseMs;
    const only = isTalking && now - this.allPolledAt < SPARE.atMostMs && isoDep.technology;
    if (!only) this.allPolledAt = now;

    const present: Visit[] = [];
    for (const [technology, scanner] of this.scanners) {
      if (!only || only === technology)
        present.push(...(await this.scan(technology, scanner, wanted)));
      else present.push(...this.visitsOf(technology).filter((v) => v.missingSince === undefined));
    }
    // The chip that was there before an outage may have had more technologies.
    for (const visit of this.presence.visits) {
      if (!this.scanners.has(visit.technology)) this.presence.leave(visit);
    }
    await this.freeStrays();
    return present;
  }

  private async scan(
    technology: Technology,
    scanner: Scanner,
    wanted?: Wanted,
  ): Promise<Set<Visit>> {
    const { air, isoDep } = this.station;
    await air.release();
    await air.use(technology);
    const found = new Set(await scanner.sweep());
    for (const visit of found) {
      this.presence.seen(visit);
      isoDep.seenIdle(visit.uid);
    }
    for (const visit of this.visitsOf(technology)) {
      if (found.has(visit)) continue;
      if (await this.check(visit, scanner, wanted?.(visit) ?? false)) found.add(visit);
    }
    return found;
  }

  private async check(visit: Visit, scanner: Scanner, isWanted: boolean): Promise<boolean> {
    const { presence } = this;
    const { clock } = this.station.air;
    const began = clock.now();
    if (await this.answers(visit, scanner, PROBES_PER_POLL)) return true;
    const probeMs = (clock.now() - began) / PROBES_PER_POLL;
    const isOverdue = presence.isOverdue(visit);
    if (await this.rouse(visit, scanner, isOverdue, isWanted)) return true;
    if (!isOverdue) return false;
    const probes = lastProbesFor(visit, presence.visits, clock.now(), probeMs, scanner.lastProbes);
    // Where there are few, they are slow, and have given a slow card its time by themselves.
    const wakeMs = probes > PATIENT_PROBES ? scanner.wakeMs : 0;
    if (await this.answers(visit, scanner, probes, wakeMs)) return true;
    if (presence.isOverdue(visit)) {
      this.station.isoDep.abandon(visit.uid);
      scanner.left?.(visit);
      presence.leave(visit);
    }
    return false;
  }

  /**
   * A silent card may be slow, or hang until the field is reset. Usually the next polls show that.
   * Only a job or a removal that is due makes the reader wait for it.
   */
  private async rouse(
    visit: Visit,
    scanner: Scanner,
    isOverdue: boolean,
    isWanted: boolean,
  ): Promise<boolean> {
    const { wakeMs } = scanner;
    if (!wakeMs || visit.wasReset) return false;
    const now = this.station.air.clock.now();
    const isLongSilent = now - (visit.disturbedAt ?? visit.missingSince ?? now) >= HUNG_AFTER_MS;
    const answersInTime = async (): Promise<boolean> =>
      (isWanted || isOverdue) && this.answers(visit, scanner, PATIENT_PROBES, wakeMs);
    if (!isLongSilent) {
      const isNoisy = visit.disturbedAt !== undefined;
      if (!isWanted && (isNoisy || !isOverdue)) return false;
      if (await answersInTime()) return true;
    }
    visit.wasReset = await this.station.resetFieldFor(visit.uid);
    return visit.wasReset && answersInTime();
  }

  /** The last attempts come at least `wakeMs` after the first. */
  private async answers(
    visit: Visit,
    scanner: Scanner,
    attempts: number,
    wakeMs = 0,
  ): Promise<boolean> {
    const { air, isoDep } = this.station;
    let awakeAt = -Infinity;
    const isOpen = isoDep.isOpenFor(visit.uid);
    const heard: Sighting[] = isOpen ? [await isoDep.probe(attempts)] : [];
    // An open card that is silent may have fallen back to its halt state.
    for (let attempt = 0; attempt < attempts && !heard.includes('present'); attempt++) {
      if (attempt === 1 && !isOpen) await isoDep.deselectStrays(visit.uid);
      if (attempt >= attempts - PROBES_PER_POLL) await sleepUntil(air.clock, awakeAt);
      heard.push(await scanner.probe(visit));
      if (!attempt) awakeAt = air.clock.now() + wakeMs;
      if (heard.includes('present')) isoDep.seenIdle(visit.uid);
    }
    visit.failedProbes += heard.filter((each) => each !== 'present').length;
    if (heard.includes('present')) this.presence.seen(visit);
    else this.presence.missed(visit, heard.includes('noise'));
    return heard.includes('present');
  }

  /** A card that noise made us give up while it was open would never answer a request again. */
  private async freeStrays(): Promise<void> {
    const { isoDep } = this.station;
    if (!isoDep.hasStrays) return;
    if (!this.presence.visits.length) await this.station.resetField();
    else if (++this.polls % POLLS_PER_STRAY_CHECK === 0) await isoDep.deselectStrays();
  }
}
