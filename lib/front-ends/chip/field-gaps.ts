import { sleepUntil } from '../../clock';
import { type Air, SLOW_WAKE_MS } from '../../protocols/air';

/** ISO 14443-3 has a card reset after 5.1 ms without a field. */
const RESET_MS = 6;

/** The gaps that the reader itself makes in a field that flows want on. */
export class FieldGaps {
  /** When the field last came on. */
  poweredAt = -Infinity;
  private droppedAt?: number;

  constructor(private readonly air: Air) {}

  get isDropped(): boolean {
    return this.droppedAt !== undefined;
  }

  /** A slow card has not powered up yet. */
  get isFresh(): boolean {
    return this.air.clock.now() - this.poweredAt < SLOW_WAKE_MS;
  }

  /** After the field has been set at a flow's wish. */
  fieldWasSet(): void {
    this.droppedAt = undefined;
    this.poweredAt = this.air.clock.now();
  }

  async drop(): Promise<void> {
    const { air } = this;
    if (this.isDropped) return;
    air.fieldWasOff();
    await air.chip.stopCrypto();
    await air.chip.setField(false);
    this.droppedAt = air.clock.now();
  }

  /** Ends a gap, if there is one, once it has reset the cards. */
  async raise(): Promise<void> {
    const { air, droppedAt } = this;
    if (droppedAt === undefined) return;
    await sleepUntil(air.clock, droppedAt + RESET_MS);
    await air.chip.setField(true);
    this.fieldWasSet();
  }

  async reset(): Promise<void> {
    await this.drop();
    await this.raise();
  }
}
