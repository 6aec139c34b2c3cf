import type { CardSession } from '../cards/session';
import { type Clock, sleep } from '../clock';
import { hasCode, NfcError } from '../errors';
import type { CardFinder, FrontEnd, Wanted } from './front-end';
import type { CardJob, ControlJob, Job, JobQueue } from './job-queue';
import type { Presence, Visit } from './presence';
import { sessionOf } from './session';

/** What a card needs to power up. */
const SECOND_LOOK_MS = 5.1;
/**
 * A poll ends a card's login. Where polls and logins are slow, jobs that follow each other get several
 * times a poll's time, or each would need both. A flow's next job comes within `gapMs`.
 */
const RUN_OF_JOBS = { polls: 5, atMostMs: 150, gapMs: 2 };

/** Shares one connection between polls and jobs, one at a time. */
export class Scheduler {
  /** A long job knows by its session that neither the card nor the reader has been away. */
  private readonly sessions = new WeakMap<Visit, CardSession>();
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

  /** Ends when told to stop, or by throwing when the hardware fails. */
  async work(stopped: AbortSignal): Promise<void> {
    const { finder, queue, clock } = this;
    const idle = { alarm: queue.alarm, stopped, hasJobs: () => queue.hasLine };
    while (!stopped.aborted) {
      const now = clock.now();
      const { needsPoll } = finder;
      const isJobsTurn = !needsPoll && now < Math.max(this.pollDueAt, this.jobsFirstUntil);
      const job = isJobsTurn ? queue.take() : undefined;
      if (job) {
        await ('plan' in job ? this.serveControl(job) : this.serve(job, stopped));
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

  private async poll(wanted?: Wanted): Promise<Visit[]> {
    const startedAt = this.clock.now();
    const present = await this.finder.poll(wanted);
    const endedAt = this.clock.now();
    this.pollDueAt = startedAt + this.pollInterval;
    const pollMs = endedAt - startedAt;
    const runMs = Math.min(RUN_OF_JOBS.polls * pollMs, RUN_OF_JOBS.atMostMs);
    this.jobsFirstUntil = endedAt + Math.max(pollMs, runMs);
    this.queue.recall(present);
    return present;
  }

  private async serveControl(job: ControlJob): Promise<void> {
    const findCard = async (): Promise<Visit> => {
      const visit = await this.findCard(job);
      if (!visit) throw this.queue.absence(job);
      return visit;
    };
    try {
      if (job.signal?.aborted) job.fail(job.signal.reason);
      else job.succeed(await job.plan.run(this.finder, findCard));
    } catch (error) {
      job.fail(error);
      if (hasCode(error, 'READER_OFFLINE')) throw error;
    }
  }

  private async serve(job: CardJob, stopped: AbortSignal): Promise<void> {
    const { queue } = this;
    let visit: Visit | undefined;
    try {
      visit = await this.findCard(job);
      if (visit) await job.run(this.sessionFor(visit), visit.card);
      else if (stopped.aborted) job.fail(queue.absence(job));
      else queue.setAside(job);
    } catch (error) {
      const isOffline = hasCode(error, 'READER_OFFLINE');
      // A job that has not begun shares the fate of the others in line, and may wait the outage out.
      if (isOffline && !visit && !stopped.aborted) queue.add(job);
      else job.fail(error);
      if (isOffline) throw error;
    }
  }

  private sessionFor(visit: Visit): CardSession {
    const known = this.sessions.get(visit);
    if (known?.uid.equals(visit.uid)) return known;
    const session = sessionOf(visit, this.finder, this.clock);
    this.sessions.set(visit, session);
    return session;
  }

  private async findCard({ uid, waitUntil }: Job): Promise<Visit | undefined> {
    this.finder.requireCardJobs?.();
    if (!this.frontEnd.isFieldOn) return undefined;
    const isWanted = (visit: Visit): boolean => uid === undefined || visit.card.uid === uid;
    const known =
      uid !== undefined && waitUntil === undefined && this.presence.visits.find(isWanted);
    if (known) return known;

    let found = (await this.poll(isWanted)).filter(isWanted);
    if (!found.length && waitUntil === undefined) {
      await sleep(this.clock, SECOND_LOOK_MS); // It may have been put down this instant.
      found = (await this.poll()).filter(isWanted);
    }
    if (found.length < 2) return found[0];
    throw new NfcError(
      'MULTIPLE_CARDS',
      `${found.length} cards are on the reader. Leave one, or pass on msg.card from nfc-detect to say which.`,
    );
  }
}
