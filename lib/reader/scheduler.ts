import { type Clock, sleep } from '../clock';
import { cardGone, hasCode, NfcError } from '../errors';
import type { CardFinder, FrontEnd, Idle, Wanted } from './front-end';
import { type CardJob, type ControlJob, isFor, type Job, type JobQueue } from './job-queue';
import type { Presence, Visit } from './presence';
import { RunningJob } from './running-job';
import { sessionOf } from './session';

/** Timers fire up to this late, which must not lengthen every interval. */
const TIMER_LATENESS_MS = 2;
/** What a card needs to power up. */
const SECOND_LOOK_MS = 5.1;
/**
 * A poll ends a card's login. Where polls and logins are slow, jobs that follow each other get several
 * times a poll's time, or each would need both. A flow's next job comes within `gapMs`.
 */
const RUN_OF_JOBS = { polls: 5, atMostMs: 150, gapMs: 2 };

/** Shares one connection between polls and jobs, one at a time. */
export class Scheduler {
  /** The jobs that have begun and not ended. The one that has been paused longest is first. */
  readonly underWay = new Set<RunningJob>();
  /** The card that a job found taken by a paused one. */
  private readonly foundTaken = new WeakMap<Job, Visit>();
  private isPausedJobsTurn = false;
  private pollDueAt = -Infinity;
  /** In a crowded field a poll can outlast the interval. Jobs then get as much time as it took. */
  private jobsFirstUntil = -Infinity;

  constructor(
    private readonly frontEnd: FrontEnd,
    private readonly finder: CardFinder,
    private readonly queue: JobQueue,
    private readonly presence: Presence,
    private readonly clock: Clock,
    private readonly pollInterval: number,
  ) {}

  /** Ends when told to stop and no job is under way, or by throwing when the hardware fails. */
  async work(stopped: AbortSignal): Promise<void> {
    const { underWay } = this;
    try {
      await this.takeTurns(stopped);
      for (const running of underWay) await this.resume(running);
    } catch (error) {
      for (const running of underWay) running.cutShort(error);
      for (const running of underWay) await this.resume(running).catch(() => undefined);
      throw error;
    }
  }

  private async takeTurns(stopped: AbortSignal): Promise<void> {
    const { finder, queue, clock } = this;
    const hasJobs = (): boolean => this.underWay.size > 0 || queue.next() !== undefined;
    const idle: Idle = {
      alarm: queue.alarm,
      stopped,
      hasJobs,
      hasWaitingJobs: () => queue.size > 0,
      dueAt: () => this.pollDueAt,
      polled: () => (this.pollDueAt = clock.now() + this.pollInterval),
    };
    while (!stopped.aborted) {
      const now = clock.now();
      const { needsPoll } = finder;
      const isJobsTurn = !needsPoll && now < Math.max(this.pollDueAt, this.jobsFirstUntil);
      const job = isJobsTurn ? this.next() : undefined;
      if (job) {
        await (job instanceof RunningJob ? this.resume(job) : this.serve(job));
        const nextJobAt = Math.min(clock.now() + RUN_OF_JOBS.gapMs, this.jobsFirstUntil);
        this.pollDueAt = Math.max(this.pollDueAt, nextJobAt);
        await finder.rest?.();
      } else if (needsPoll || now >= this.pollDueAt) {
        await this.poll();
        await finder.rest?.(idle);
      } else {
        await queue.alarm.sleep(this.pollDueAt - now);
      }
    }
  }

  /** Paused jobs and new ones alternate. */
  private next(): RunningJob | Job | undefined {
    const [paused] = this.underWay;
    this.isPausedJobsTurn = !this.isPausedJobsTurn;
    if (paused && this.isPausedJobsTurn) return paused;
    return this.queue.next((job) => !this.mustWait(job)) ?? paused;
  }

  /** A job stays atomic through its pauses, since nothing that could disturb it gets its card. */
  private mustWait(job: Job): boolean {
    const needs = ({ visit }: RunningJob): boolean =>
      'plan' in job || job.uid === visit.card.uid || this.foundTaken.get(job) === visit;
    return [...this.underWay].some((running) => needs(running) && !running.letsPass(job));
  }

  private async poll(wanted?: Wanted): Promise<Visit[]> {
    const startedAt = this.clock.now();
    const present = await this.finder.poll(wanted);
    const endedAt = this.clock.now();
    const lateMs = startedAt - this.pollDueAt;
    const wasOnTime = lateMs >= 0 && lateMs < TIMER_LATENESS_MS;
    this.pollDueAt = (wasOnTime ? this.pollDueAt : startedAt) + this.pollInterval;
    const pollMs = endedAt - startedAt;
    const runMs = Math.min(RUN_OF_JOBS.polls * pollMs, RUN_OF_JOBS.atMostMs);
    this.jobsFirstUntil = endedAt + Math.max(pollMs, runMs);
    if (this.frontEnd.isFieldOn) this.presence.start.polled();
    this.queue.recall(present);
    return present;
  }

  private async serve(job: Job): Promise<void> {
    const { queue } = this;
    if ('plan' in job) return this.serveControl(job);
    let visit: Visit | undefined;
    try {
      visit = await this.findCard(job);
    } catch (error) {
      // A job that has not begun shares the fate of the others in line, and may wait the outage out.
      if (hasCode(error, 'READER_OFFLINE')) throw error;
      queue.fail(job, error);
      return;
    }
    if (!visit) {
      queue.setAside(job);
      return;
    }
    this.foundTaken.set(job, visit);
    if (!this.mustWait(job) && queue.remove(job)) await this.begin(job, visit);
  }

  private async serveControl(job: ControlJob): Promise<void> {
    const findCard = async (): Promise<Visit> => {
      const visit = await this.findCard(job);
      if (!visit) throw this.queue.absence(job);
      return visit;
    };
    this.queue.remove(job);
    try {
      job.succeed(await job.plan.run(this.finder, findCard));
    } catch (error) {
      job.fail(error);
      if (hasCode(error, 'READER_OFFLINE')) throw error;
    }
  }

  private begin(job: CardJob, visit: Visit): Promise<void> {
    const { finder, clock } = this;
    if (job.onePerTap) visit.served.add(job.sender);
    return this.runSlice(
      new RunningJob(job, visit, clock, (turn) => sessionOf(visit, finder, clock, turn)),
    );
  }

  /** A card that has been away may have been changed, or be another with the same UID. */
  private resume(running: RunningJob): Promise<void> {
    const { visit, session } = running;
    const isRenamed = !visit.isTakenAsPeer && !session.uid.equals(visit.uid);
    if (!this.presence.visits.includes(visit) || isRenamed) {
      running.cutShort(cardGone(visit.card.uid));
    }
    return this.runSlice(running);
  }

  private async runSlice(running: RunningJob): Promise<void> {
    const { underWay } = this;
    const { card, identity } = running.visit;
    const slice = (): Promise<void> => running.runSlice();
    underWay.add(running);
    try {
      await (this.frontEnd.trace?.watchJob(card, identity, slice) ?? slice());
    } catch (error) {
      if (hasCode(error, 'READER_OFFLINE')) throw error;
    } finally {
      underWay.delete(running);
      if (running.isPaused) underWay.add(running);
    }
  }

  private async findCard(job: Job): Promise<Visit | undefined> {
    const { uid, waitUntil } = job;
    this.finder.requireCardJobs?.();
    if (!this.frontEnd.isFieldOn) return undefined;
    const isWanted = (visit: Visit): boolean => isFor(job, visit);
    const known =
      uid !== undefined && waitUntil === undefined && this.presence.visits.find(isWanted);
    if (known) return known;

    let found = (await this.poll(isWanted)).filter(isWanted);
    if (!found.length && waitUntil === undefined) {
      await sleep(this.clock, SECOND_LOOK_MS); // It may have been put down this instant.
      found = (await this.poll()).filter(isWanted);
    }
    if (found.length < 2) return found[0];
    // Or one fumble would fail all of the sender's waiting jobs.
    if (job.onePerTap) for (const visit of found) visit.served.add(job.sender);
    throw new NfcError(
      'MULTIPLE_CARDS',
      `${found.length} cards are on the reader. Leave one, or pass on msg.card from nfc-detect to say which.`,
    );
  }
}
