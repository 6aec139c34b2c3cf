/** How a card answered when it was selected: at once, after silence, or after a damaged answer. */
export type Promptness = 'prompt' | 'late' | 'disturbed';

/** After so many prompt refusals in a row, the air counts as clean again. */
const CALM_STREAK = 12;
/** Noise does not make so many late in a row, so it is the card's habit. */
const HABIT_STREAK = 8;

/**
 * A wrong Classic key is met with silence, and so is a frame that noise has swallowed. What follows
 * tells them apart: a card that has refused is idle and answers the next wake-up, while one that is
 * still in the dialogue misses it. This keeps that evidence for one card.
 */
export class Refusals {
  private promptStreak = CALM_STREAK;
  private lateStreak = 0;

  constructor(readonly uid: Buffer) {}

  get isAirClean(): boolean {
    return this.promptStreak >= CALM_STREAK;
  }

  /** The card is slow after every refusal, so that being late says nothing. */
  get isAlwaysLate(): boolean {
    return this.lateStreak >= HABIT_STREAK;
  }

  /** Some other frame to or from this card has been spoilt. */
  noteNoise(): void {
    this.promptStreak = 0;
  }

  note(promptness: Promptness): void {
    this.promptStreak = promptness === 'prompt' ? this.promptStreak + 1 : 0;
    this.lateStreak = promptness === 'late' ? this.lateStreak + 1 : 0;
  }
}
