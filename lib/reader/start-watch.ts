import type { Clock } from '../clock';

/** A card that is new after a break up to this long, as for a deploy, is a tap that somebody waits on. */
const SHORT_BREAK_MS = 20_000;
/** However long the removal delay, a card that shows later than this is a tap. */
const LONGEST_START_MS = 5000;

/** Tells whether a card that arrives lay on the reader before the reader began to look. */
export class StartWatch {
  private hasPolled = false;
  private startedAt = -Infinity;
  /** When a reader that knew every card on it was stopped. */
  private stoppedAt?: number = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly removalDelay: number,
  ) {}

  /** A resting card may miss polls for the removal delay, so it gets that long to show itself. */
  get isStarting(): boolean {
    const limit = Math.min(this.removalDelay, LONGEST_START_MS);
    return !this.hasPolled || this.clock.now() - this.startedAt < limit;
  }

  inherit(former: StartWatch): void {
    this.stoppedAt = former.stoppedAt;
  }

  online(): void {
    const now = this.clock.now();
    if (this.stoppedAt !== undefined) this.hasPolled = now - this.stoppedAt <= SHORT_BREAK_MS;
    if (!this.hasPolled) this.startedAt = now;
    this.stoppedAt = undefined;
  }

  polled(): void {
    this.hasPolled = true;
  }

  stopped(wasOnline: boolean): void {
    this.stoppedAt ??= wasOnline && !this.isStarting ? this.clock.now() : -Infinity;
  }
}
