import type { Clock } from '../clock';
import type { Answer, Frame, LoginOutcome } from './frames';
import { hungCommand } from './failures';

/** The chip did not do as it was told, so it is not known what the card has heard. */
export const MISSENT: Answer = { kind: 'damaged', fault: 'interface' };

export const wasMissent = (answer: Answer): boolean =>
  answer.kind === 'damaged' && answer.fault === 'interface';

export function requireSent(answer: Answer): void {
  if (wasMissent(answer)) throw hungCommand();
}

const MEND_EVERY_MS = 2000;
/** Fewer than any job or presence check needs to give a card up. */
const MISSES_BEFORE_MENDING = 3;
/** A wrong setting also looks like a wrong key, but a search for keys must not crawl. */
const DOUBT_LOGINS_EVERY_MS = 500;
const MISSENT_BEFORE_OUTAGE = 3;

/**
 * A wrong bit on the wires can change any register, and a chip with a wrong setting is merely deaf.
 * So its settings are checked now and then, and at once when a card stops answering.
 */
export class Upkeep {
  private mendedAt: number;
  private doubtedLoginAt = -Infinity;
  private misses = 0;
  private missent = 0;
  private isInDialogue = false;

  constructor(
    private readonly clock: Clock,
    private readonly mendChip: () => Promise<unknown>,
  ) {
    this.mendedAt = clock.now();
  }

  get dueAt(): number {
    return this.mendedAt + MEND_EVERY_MS;
  }

  /** A card may have answered a replayed frame. Mending now could make the chip lose that answer. */
  expectAnswer(): void {
    this.isInDialogue = true;
  }

  async around(frame: Frame, send: () => Promise<Answer>): Promise<Answer> {
    if (!this.isInDialogue && this.clock.now() >= this.dueAt) await this.mend();
    const answer = await send();
    this.missent = wasMissent(answer) ? this.missent + 1 : 0;
    if (this.missent >= MISSENT_BEFORE_OUTAGE) throw hungCommand();
    this.isInDialogue = answer.kind === 'data';
    if (this.isInDialogue) this.misses = 0;
    const isMiss = !this.isInDialogue && answer.kind !== 'collision' && frame.expectedBytes > 0;
    if (this.missent || (isMiss && ++this.misses === MISSES_BEFORE_MENDING)) await this.mend();
    return answer;
  }

  async aroundLogin(logIn: () => Promise<LoginOutcome>): Promise<LoginOutcome> {
    const outcome = await logIn();
    if (outcome === 'accepted') this.doubtedLoginAt = -Infinity;
    else if (this.clock.now() - this.doubtedLoginAt >= DOUBT_LOGINS_EVERY_MS) {
      await this.mend();
      this.doubtedLoginAt = this.mendedAt;
    }
    return outcome;
  }

  private async mend(): Promise<void> {
    await this.mendChip();
    this.mendedAt = this.clock.now();
  }
}
