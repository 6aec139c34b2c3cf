import { POWER_UP_MICROS } from '../chips/air-time';
import { sleep } from '../clock';
import { hasCode, NfcError } from '../errors';
import { ControlJob } from './control/control-job';
import type { Station } from './control/station';
import { Discovery } from './discovery/discovery';
import type { CardJob, ChipJob, Job } from './job-queue';
import type { Sleeper } from './low-power/sleeper';
import type { ReaderParts } from './parts';
import type { Visit } from './presence';

/**
 * A poll ends a card's login. Where polls and logins are slow, jobs that follow each other get several
 * times a poll's time, or each would need both. A flow's next job comes within `gapMs`.
 */
const RUN_OF_JOBS = { polls: 5, atMostMs: 150, gapMs: 2 };

/** Shares a working chip between polls and jobs, one at a time. */
export class Scheduler {
  private readonly discovery: Discovery;
  private pollDueAt = -Infinity;
  /** In a crowded field a poll can outlast the interval. Jobs then get as much time as it took. */
  private jobsFirstUntil = -Infinity;

  constructor(
    private readonly station: Station,
    private readonly parts: ReaderParts,
    private readonly sleeper?: Sleeper,
  ) {
    this.discovery = new Discovery(station);
  }

  /** Ends when told to stop, or by throwing when the chip fails. */
  async work(stopped: AbortSignal): Promise<void> {
    const { queue, alarm, clock } = this.parts;
    while (!stopped.aborted) {
      const now = clock.now();
      const { needsPoll } = this.station;
      const isJobsTurn = !needsPoll && now < Math.max(this.pollDueAt, this.jobsFirstUntil);
      const job = isJobsTurn ? queue.take() : undefined;
      if (job) {
        await ('run' in job ? this.serve(job, stopped) : this.serveOnChip(job));
        const nextJobAt = Math.min(clock.now() + RUN_OF_JOBS.gapMs, this.jobsFirstUntil);
        this.pollDueAt = Math.max(this.pollDueAt, nextJobAt);
        await this.discovery.rest();
      } else if (needsPoll || now >= this.pollDueAt) {
        await this.poll();
        await this.sleeper?.afterPoll(stopped);
        await this.discovery.rest();
      } else {
        await alarm.sleep(this.pollDueAt - now);
      }
    }
  }

  private async poll(wanted?: (visit: Visit) => boolean): Promise<Visit[]> {
    const { clock, queue, configuration, control, counters } = this.parts;
    const startedAt = clock.now();
    this.station.needsPoll = false;
    const canScan = control.fieldOn && this.discovery.canScan;
    if (canScan) counters.polls++;
    else await this.station.checkHealth();
    const present = canScan ? await this.discovery.poll(wanted) : [];
    const endedAt = clock.now();
    this.pollDueAt = startedAt + configuration.pollInterval;
    const pollMs = endedAt - startedAt;
    const runMs = Math.min(RUN_OF_JOBS.polls * pollMs, RUN_OF_JOBS.atMostMs);
    this.jobsFirstUntil = endedAt + Math.max(pollMs, runMs);
    queue.recall(present);
    return present;
  }

  private async serveOnChip(job: ChipJob): Promise<void> {
    const findCard = async (): Promise<Visit> => {
      const visit = await this.findCard(job);
      if (!visit) throw this.parts.absence(job);
      return visit;
    };
    try {
      await job.runOnChip(new ControlJob(this.station, findCard));
    } catch (error) {
      job.fail(error);
      if (hasCode(error, 'READER_OFFLINE')) throw error;
    }
  }

  private async serve(job: CardJob, stopped: AbortSignal): Promise<void> {
    const { queue } = this.parts;
    const absence = (): NfcError => this.parts.absence(job);
    let visit: Visit | undefined;
    try {
      visit = await this.findCard(job);
      if (visit) await job.run(this.discovery.sessionOf(visit), visit.card);
      else if (stopped.aborted) job.fail(absence());
      else queue.setAside(job, absence);
    } catch (error) {
      const chipFailed = hasCode(error, 'READER_OFFLINE');
      // A job that has not begun shares the fate of the others in line, and may wait the outage out.
      if (chipFailed && !visit && !stopped.aborted) queue.add(job);
      else job.fail(error);
      if (chipFailed) throw error;
    }
  }

  private async findCard({ uid, waitUntil }: Job): Promise<Visit | undefined> {
    this.discovery.requireScanner();
    if (!this.parts.control.fieldOn) return undefined;
    const isWanted = (visit: Visit): boolean => uid === undefined || visit.card.uid === uid;
    const known =
      uid !== undefined && waitUntil === undefined && this.parts.presence.visits.find(isWanted);
    if (known) return known;

    let found = (await this.poll(isWanted)).filter(isWanted);
    if (!found.length && waitUntil === undefined) {
      await sleep(this.parts.clock, POWER_UP_MICROS / 1000); // It may have been put down this instant.
      found = (await this.poll()).filter(isWanted);
    }
    if (found.length < 2) return found[0];
    throw new NfcError(
      'MULTIPLE_CARDS',
      `${found.length} cards are on the reader. Leave one, or pass on msg.card from nfc-detect to say which.`,
    );
  }
}
