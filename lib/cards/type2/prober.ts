import { hasCode, type NfcError, status } from '../../errors';
import type { Type2Link } from '../../links/type2';

const MORE = 0xaf;
const MOST_DAMAGED = 8;

/** How many silences show that a tag lacks a command or a page. */
export const PATIENCE = { quick: 1, sure: 5 } as const;

export const isSilence = (error: NfcError): boolean =>
  error.cause?.status === status('chip', 'timeout').status;

/** Asks a tag for what it may not have. Each question that it does not answer costs a selection. */
export class Prober {
  /** An answer was damaged, so silence may be noise as well. */
  isDisturbed = false;
  /** The last question drew one quick silence or two, and no NAK. */
  wasIgnored = false;

  constructor(
    private readonly link: Type2Link,
    private readonly patience: number,
    private readonly select: () => Promise<unknown> = () => link.select(),
  ) {}

  /** A slow reader has no time for a second look at arrival, unless noise calls for one. */
  get hasTime(): boolean {
    return this.patience === PATIENCE.sure || this.isDisturbed || !this.link.isSlow;
  }

  version(): Promise<Buffer | undefined> {
    return this.ask(() => this.link.version());
  }

  async knows3des(): Promise<boolean> {
    const challenge = await this.ask(() => this.link.askChallenge());
    if (challenge) this.link.forgetSelection(); // The tag now waits for the second half of a login.
    return challenge?.[0] === MORE;
  }

  read(page: number, silences?: number): Promise<Buffer | undefined> {
    return this.ask(() => this.link.read(page), silences);
  }

  /** Undefined for a refusal, which counts the second time unless in haste, and for silence. */
  private async ask(question: () => Promise<Buffer>, silences = 0): Promise<Buffer | undefined> {
    const heard = { refusals: 0, silences: 0, damaged: 0 };
    this.wasIgnored = false;
    for (;;) {
      await this.select();
      try {
        return await question();
      } catch (error) {
        if (hasCode(error, 'UNSUPPORTED')) return undefined; // The reader cannot ask it.
        if (!hasCode(error, 'ACCESS_DENIED', 'TRANSMISSION')) throw error;
        if (error.code === 'ACCESS_DENIED') heard.refusals++;
        else if (isSilence(error)) heard.silences++;
        else if (++heard.damaged === MOST_DAMAGED) throw error;
      }
      this.isDisturbed ||= heard.damaged > 0;
      const patience = this.isDisturbed ? PATIENCE.sure : this.patience;
      const isRefused = heard.refusals >= Math.min(patience, 2);
      if (!isRefused && heard.silences < Math.max(patience, silences)) continue;
      this.wasIgnored = !isRefused && patience === PATIENCE.quick;
      return undefined;
    }
  }
}
