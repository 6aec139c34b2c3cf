import type { Clock } from '../../clock';
import type { SlotStatus } from './slot';

const PAUSE_MS = { first: 10_000, longest: 3_600_000 };

/**
 * Another program has kept the card for so long that a call was given up. Each such call leaves a
 * thread in pcscd, which refuses everyone at 200, so it is seldom tried again while nothing changes.
 */
export class Standoff {
  private last?: { readonly events?: number; readonly pauseMs: number; readonly until: number };

  constructor(private readonly clock: Clock) {}

  /** `events` counts the cards that had come and gone by then. */
  gaveUp(events?: number): void {
    const { last } = this;
    const longer = last && last.events === events ? 2 * last.pauseMs : PAUSE_MS.first;
    const pauseMs = Math.min(longer, PAUSE_MS.longest);
    this.last = { events, pauseMs, until: this.clock.now() + pauseMs };
  }

  goesOn({ events, isInUse }: SlotStatus): boolean {
    return isInUse && events === this.last?.events && this.clock.now() < this.last.until;
  }
}
