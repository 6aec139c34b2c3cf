import { hasCode, type NfcError, status } from '../../errors';
import { BLOCK_SIZE } from '../../formats/classic-layout';
import { Mifare } from '../../protocols/mifare';
import type { TypeALink } from '../../protocols/type-a-link';

const READ = 0x30;
const GET_VERSION = Buffer.of(0x60);
const AUTHENTICATE_3DES = Buffer.of(0x1a, 0x00);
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
    private readonly link: TypeALink,
    private readonly select: () => Promise<unknown>,
    private readonly patience: number,
  ) {}

  /** A chip with firmware is too slow for a second look at arrival, unless noise calls for one. */
  get hasTime(): boolean {
    return this.patience === PATIENCE.sure || this.isDisturbed || !this.link.chip.info.hasFirmware;
  }

  version(): Promise<Buffer | undefined> {
    return this.ask(GET_VERSION, 8);
  }

  async knows3des(): Promise<boolean> {
    const challenge = await this.ask(AUTHENTICATE_3DES, 9);
    if (challenge) this.link.forget(); // The tag now waits for the second half of a login.
    return challenge?.[0] === MORE;
  }

  read(page: number, silences?: number): Promise<Buffer | undefined> {
    return this.ask(Buffer.of(READ, page), BLOCK_SIZE, silences);
  }

  /** Undefined for a refusal, which counts the second time unless in haste, and for silence. */
  private async ask(command: Buffer, length: number, silences = 0): Promise<Buffer | undefined> {
    const heard = { refusals: 0, silences: 0, damaged: 0 };
    this.wasIgnored = false;
    for (;;) {
      await this.select();
      try {
        return await new Mifare(this.link).query(command, length);
      } catch (error) {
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
