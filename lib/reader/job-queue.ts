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
  fail(error: unknown): void;
}

export interface CardJob extends Queued {
  run(session: CardSession, card: Card): Promise<void>;
}

/** Runs whether or not there is a card. */
export interface ControlJob extends Queued {
  readonly plan: ControlPlan;
  succeed(result: unknown): void;
}

export type Job = CardJob | ControlJob;

/** First in, first out. A job that waits for its card stands aside, and holds nobody up. */
export class JobQueue {
  /** Rings when a job joins the line. */
  readonly alarm: Alarm;
  private readonly line: Job[] = [];
  /** With the function that cancels each one's timer. */
  private readonly aside = new Map<Job, () => void>();

  constructor(
    private readonly clock: Clock,
    /** Why a job did not get its card. */
    readonly absence: (job: Job) => NfcError,
  ) {
    this.alarm = new Alarm(clock);
  }

  get size(): number {
    return this.line.length + this.aside.size;
  }

  get hasLine(): boolean {
    return this.line.length > 0;
  }

  requireRoom(): void {
    if (this.size < QUEUE_LIMIT) return;
    throw new NfcError(
      'QUEUE_FULL',
      `${QUEUE_LIMIT} jobs are already waiting for this reader. Send messages more slowly.`,
    );
  }

  add(job: Job): void {
    this.line.push(job);
    this.alarm.ring();
  }

  take(): Job | undefined {
    return this.line.shift();
  }

  /** Fails the job, unless it has time left to wait and is recalled within it. */
  setAside(job: Job): void {
    const left = (job.waitUntil ?? -Infinity) - this.clock.now();
    const giveUp = (): void => {
      this.aside.delete(job);
      job.fail(this.absence(job));
    };
    if (left > 0) this.aside.set(job, this.clock.after(left, giveUp));
    else giveUp();
  }

  /** Puts the jobs whose card is among these back in line, and drops those that were given up. */
  recall(present: readonly Visit[]): void {
    for (const [job, cancelTimer] of this.aside) {
      const isDue = present.some((visit) => job.uid === undefined || job.uid === visit.card.uid);
      if (!isDue && !job.signal?.aborted) continue;
      cancelTimer();
      this.aside.delete(job);
      if (job.signal?.aborted) job.fail(job.signal.reason);
      else this.line.push(job);
    }
  }

  takeLine(): Job[] {
    return this.line.splice(0);
  }

  takeAll(): Job[] {
    const waiting = [...this.aside.keys()];
    for (const cancelTimer of this.aside.values()) cancelTimer();
    this.aside.clear();
    return [...this.takeLine(), ...waiting];
  }
}
