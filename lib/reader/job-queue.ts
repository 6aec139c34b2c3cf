import type { CardSession } from '../cards/session';
import type { Clock } from '../clock';
import { NfcError } from '../errors';
import { Alarm } from './alarm';
import type { Card } from './card';
import type { ControlPlan } from './front-end';
import type { Visit } from './presence';

/** Jobs in line and jobs waiting for a card, together. Ten seconds of work or more. */
export const QUEUE_LIMIT = 1000;

interface Queued {
  /** The card it is for. Without it, the only card on the reader. */
  readonly uid?: string;
  /** Until when it may wait for that card. */
  readonly waitUntil?: number;
  readonly signal?: AbortSignal;
  readonly sender?: string;
  /** It takes no card that has served such a job of its sender in this visit. */
  readonly onePerTap?: boolean;
  readonly onWait?: (isWaiting: boolean) => void;
  fail(error: unknown): void;
}

export interface CardJob extends Queued {
  /** It lets short jobs on its card run in its pauses. */
  readonly isLong?: boolean;
  run(session: CardSession, card: Card): Promise<void>;
}

/** Runs whether or not there is a card. */
export interface ControlJob extends Queued {
  readonly plan: ControlPlan;
  /** It can do nothing to a card. */
  readonly isHarmless: boolean;
  succeed(result: unknown): void;
}

export type Job = CardJob | ControlJob;

export const isFor = ({ uid, sender, onePerTap }: Job, visit: Visit): boolean =>
  (uid === undefined || uid === visit.card.uid) && !(onePerTap && visit.served.has(sender));

interface Place {
  readonly onAbort: () => void;
  /** Only while the job stands aside. */
  cancelTimer?: () => void;
}

/** First in, first out. A job that waits for its card stands aside, and holds nobody up. */
export class JobQueue {
  /** Rings when a job joins the line. */
  readonly alarm: Alarm;
  /** The jobs that have not begun, oldest first. */
  private readonly places = new Map<Job, Place>();

  constructor(
    private readonly clock: Clock,
    /** Why a job did not get its card. */
    readonly absence: (job: Job) => NfcError,
  ) {
    this.alarm = new Alarm(clock);
  }

  get size(): number {
    return this.places.size;
  }

  get all(): Job[] {
    return [...this.places.keys()];
  }

  add(job: Job): void {
    job.signal?.throwIfAborted();
    if (this.size >= QUEUE_LIMIT) {
      throw new NfcError(
        'QUEUE_FULL',
        `${QUEUE_LIMIT} jobs are already waiting for this reader. Send messages more slowly.`,
      );
    }
    const isBehindOthers =
      job.onePerTap && this.all.some((other) => other.onePerTap && other.sender === job.sender);
    const onAbort = (): void => this.fail(job, job.signal?.reason);
    job.signal?.addEventListener('abort', onAbort);
    this.places.set(job, { onAbort });
    if (isBehindOthers) this.setAside(job);
    else this.alarm.ring();
  }

  /** The first job in line that may run. It keeps its place until it is removed. */
  next(mayRun: (job: Job) => boolean = () => true): Job | undefined {
    for (const [job, { cancelTimer }] of this.places) if (!cancelTimer && mayRun(job)) return job;
    return undefined;
  }

  /** False if the job has failed meanwhile. */
  remove(job: Job): boolean {
    const place = this.places.get(job);
    if (!place) return false;
    this.endWait(job, place);
    job.signal?.removeEventListener('abort', place.onAbort);
    return this.places.delete(job);
  }

  fail(job: Job, error: unknown): void {
    if (this.remove(job)) job.fail(error);
  }

  /** Fails the job, unless it has time left to wait and is recalled within it. */
  setAside(job: Job): void {
    const place = this.places.get(job);
    if (!place || place.cancelTimer) return;
    const left = (job.waitUntil ?? -Infinity) - this.clock.now();
    const giveUp = (): void => this.fail(job, this.absence(job));
    if (left <= 0) {
      giveUp();
      return;
    }
    place.cancelTimer = this.clock.after(left, giveUp);
    job.onWait?.(true);
  }

  /** Puts the jobs whose card is among these back in line. Of those that take turns, only the oldest. */
  recall(present: readonly Visit[]): void {
    const sendersAhead = new Set<Job['sender']>();
    for (const [job, place] of this.places) {
      if (job.onePerTap && sendersAhead.has(job.sender)) continue;
      if (job.onePerTap) sendersAhead.add(job.sender);
      if (present.some((visit) => isFor(job, visit))) this.endWait(job, place);
    }
  }

  private endWait(job: Job, place: Place): void {
    if (!place.cancelTimer) return;
    place.cancelTimer();
    place.cancelTimer = undefined;
    job.onWait?.(false);
  }
}
