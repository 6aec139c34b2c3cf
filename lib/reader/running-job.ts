import type { CardSession, Stage, Turn } from '../cards/session';
import type { Clock } from '../clock';
import type { CardJob, Job } from './job-queue';
import type { Visit } from './presence';

/** How long a search for a key keeps the reader at a stretch. */
const SLICE_MS = 40;
/** A shorter search keeps its place, so that jobs on one card run in the order in which they came. */
const OVERTAKEN_AFTER_MS = 1000;

/** A job that has its card. It runs in slices, each of which ends where the job gives way. */
export class RunningJob implements Turn {
  readonly session: CardSession;
  /** Never rejects. */
  readonly ended: Promise<void>;
  private stage: Stage = 'searching';
  private readonly startedAt: number;
  private sliceStartedAt = 0;
  private slice?: { end(): void; fail(error: unknown): void };
  private resume?: () => void;
  private cut?: { readonly reason: unknown };
  private cancelled?: { readonly reason: unknown };
  private isInterrupted = false;

  constructor(
    readonly job: CardJob,
    readonly visit: Visit,
    private readonly clock: Clock,
    sessionWith: (turn: Turn) => CardSession,
  ) {
    this.startedAt = clock.now();
    this.session = sessionWith(this);
    this.ended = new Promise<void>((resume) => (this.resume = resume))
      .then(() => job.run(this.session, visit.card))
      .then(
        () => this.slice?.end(),
        (error: unknown) => {
          job.fail(error);
          // The reason for an interruption may be READER_OFFLINE, but is no fault of the hardware.
          if (this.isInterrupted) this.slice?.end();
          else this.slice?.fail(error);
        },
      );
  }

  get isPaused(): boolean {
    return this.resume !== undefined;
  }

  /** Ends at the next pause, or as the job does: the reader must see a failure of its hardware. */
  runSlice(): Promise<void> {
    return new Promise((end, fail) => {
      this.slice = { end, fail };
      this.sliceStartedAt = this.clock.now();
      this.resume?.();
      this.resume = undefined;
    });
  }

  /** Ends the job where it next gives way, so that it can add to the error how far it got. */
  cutShort(reason: unknown): void {
    this.cut ??= { reason };
  }

  /** The same, unless it has begun to write by then. */
  cancel(reason: unknown): void {
    this.cancelled ??= { reason };
  }

  /** Whether that job may have this one's card during a pause. */
  letsPass(other: Job): boolean {
    if ('plan' in other && other.isHarmless) return true;
    if (this.job.isLong) return !('isLong' in other && other.isLong);
    // Until the card takes a key, this job might as well not have begun.
    return (
      this.stage === 'searching' &&
      other.sender !== this.job.sender &&
      this.clock.now() - this.startedAt >= OVERTAKEN_AFTER_MS
    );
  }

  reach(stage: Stage): void {
    if (this.stage !== 'writing') this.stage = stage;
  }

  async giveWay(when?: 'now'): Promise<boolean> {
    this.throwIfCut();
    if (!when && this.clock.now() - this.sliceStartedAt < SLICE_MS) return false;
    await new Promise<void>((resume) => {
      this.resume = resume;
      this.slice?.end();
    });
    this.throwIfCut();
    return true;
  }

  private throwIfCut(): void {
    if (this.job.signal?.aborted) this.cancel(this.job.signal.reason);
    const cut = this.cut ?? (this.stage === 'writing' ? undefined : this.cancelled);
    if (!cut) return;
    this.isInterrupted = true;
    throw cut.reason;
  }
}
