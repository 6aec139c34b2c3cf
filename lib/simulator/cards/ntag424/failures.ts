import { demand } from '../desfire/model';

const [DELAY_FROM, LONGEST_RUN] = [50, 255];

export interface FailureLimit {
  /** Infinity switches the counting off. */
  readonly limit: number;
  /** What a good login takes off the total. */
  readonly refund: number;
}

/** One key's failed logins. They are kept in the EEPROM, and only a change of the key clears them. */
export class Failures {
  inARow = 0;
  total = 0;
  /** Requests turned away in this activation. */
  private waited = 0;

  /** The delay is spent by asking again and again, and grows with the run. Its length is a guess. */
  admit({ limit }: FailureLimit): void {
    demand(this.total < limit, 'denied');
    const due = this.inARow < DELAY_FROM ? 0 : 2 + ((this.inARow - DELAY_FROM) >> 2);
    demand(this.waited++ >= due, 'delayed');
    this.waited = 0;
  }

  count({ limit }: FailureLimit): void {
    if (limit === Infinity) return;
    this.inARow = Math.min(this.inARow + 1, LONGEST_RUN);
    this.total++;
  }

  /** After a good login, which `count` has counted in advance. */
  forgive({ refund }: FailureLimit): void {
    this.inARow = 0;
    this.total = Math.max(this.total - 1 - refund, 0);
  }

  deselect(): void {
    this.waited = 0;
  }
}
