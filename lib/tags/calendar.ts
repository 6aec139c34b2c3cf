import type { Clock } from '../clock';

/** The time by which end dates are judged. It never runs back, whatever the computer's clock does. */
export class Calendar {
  private latest = 0;
  private latestAt: number;

  constructor(private readonly clock: Clock) {
    this.latestAt = clock.now();
  }

  now(): number {
    const at = this.clock.now();
    this.latest = Math.max(Date.now(), this.latest + at - this.latestAt);
    this.latestAt = at;
    return Math.floor(this.latest);
  }

  /** How far the computer's clock is behind a time that it has shown before. */
  get lag(): number {
    return this.now() - Date.now();
  }

  /** Goes on from this time, unless the computer's clock is later. */
  resume(time: number): void {
    this.latest = time;
    this.latestAt = this.clock.now();
  }
}
