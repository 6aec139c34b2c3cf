import type { Chip } from '../chips/chip';
import { supported } from '../chips/chip-info';
import type { Answer, Frame } from '../chips/frames';
import { firstProtocol, isSameProtocol, type Protocol, protocolOf } from '../chips/protocol';
import type { Clock } from '../clock';
import { TECHNOLOGIES, type Technology } from '../formats/technologies';

/** Some type A cards answer no request for 28 ms, where the standard allows 5 ms after power-up. */
export const SLOW_WAKE_MS = 30;

/** Keeps a card selected between frames, which frames for other cards would disturb. */
export interface Party {
  /** Puts its card to rest, while the chip still speaks its protocol. */
  release(): Promise<void>;
  /** The field has been off, so every card is as after power-up. */
  forget(): void;
}

/** The field of one chip, which the technologies take in turns. */
export class Air {
  /** Changes whenever cards may have lost their state: a change of technology, or no field. */
  epoch = 0;
  private protocol?: Protocol;
  private readonly parties: Party[] = [];

  constructor(
    readonly chip: Chip,
    readonly clock: Clock,
  ) {}

  join(party: Party): void {
    this.parties.push(party);
  }

  /** Costs nothing if the chip speaks that protocol already. */
  async use(technology: Technology, kbps?: number): Promise<void> {
    const { chip, protocol } = this;
    const next = protocolOf(technology, kbps);
    if (this.speaks(next)) return;
    await this.release();
    if (chip.useProtocol) await chip.useProtocol(next);
    else if (!isSameProtocol(next, firstProtocol(chip.info))) {
      supported(undefined, chip.info, `driver for ${TECHNOLOGIES[technology].title}`);
    }
    if (protocol?.technology !== technology) this.epoch++;
    this.protocol = next;
  }

  /** Sends a frame in that protocol, whatever came before. */
  exchange(technology: Technology, frame: Frame, kbps?: number): Promise<Answer> {
    if (this.speaks(protocolOf(technology, kbps))) return this.chip.exchange(frame);
    return this.use(technology, kbps).then(() => this.chip.exchange(frame));
  }

  async release(): Promise<void> {
    for (const party of this.parties) await party.release();
  }

  /** The chip may have been reset as well. */
  fieldWasOff(): void {
    this.epoch++;
    this.protocol = undefined;
    for (const party of this.parties) party.forget();
  }

  private speaks(protocol: Protocol): boolean {
    return this.protocol !== undefined && isSameProtocol(this.protocol, protocol);
  }
}
