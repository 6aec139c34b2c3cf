import type { Chip } from '../../chips/chip';
import { sleep } from '../../clock';
import { Air } from '../../protocols/air';
import { IsoDepChannel } from '../../protocols/iso-dep/channel';
import { TypeALink } from '../../protocols/type-a-link';
import type { Host } from '../../reader/front-end';
import type { ControlState } from './control/state';
import { FieldGaps } from './field-gaps';

/** In a larger crowd, halting every card anew would hold up each removal. */
const MOST_CARDS_FOR_RESET = 4;

/** A connected chip, with what the reader knows of its field. */
export class Station {
  readonly air: Air;
  readonly isoDep: IsoDepChannel;
  readonly link: TypeALink;
  readonly gaps: FieldGaps;
  /** The cards have been without power since the last poll. */
  needsPoll = true;

  constructor(
    readonly chip: Chip,
    readonly state: ControlState,
    maxKbps: number,
    private readonly host: Host,
  ) {
    this.air = new Air(chip, host.clock);
    this.isoDep = new IsoDepChannel(this.air, maxKbps);
    this.link = new TypeALink(this.air, this.isoDep, (uid) => this.resetFieldFor(uid));
    this.gaps = new FieldGaps(this.air);
  }

  /** Gives a chip that has been reset its gain and its field. */
  async restore(): Promise<void> {
    const { gain, fieldOn } = this.state;
    const { control, info } = this.chip;
    if (gain !== undefined && !control?.gain) {
      this.host.warnOnce(`The ${info.name.toUpperCase()} has no gain setting, so it is ignored.`);
    }
    if (gain !== undefined) await control?.gain?.write(gain);
    this.fieldWasOff();
    await this.chip.setField(fieldOn);
    this.gaps.fieldWasSet();
  }

  async switchField(on: boolean): Promise<void> {
    if (this.state.fieldOn !== on) this.fieldWasOff();
    this.state.fieldOn = on;
    await this.chip.setField(on);
    this.gaps.fieldWasSet();
  }

  /** Takes every card back to its power-on state. A field that is switched off stays off. */
  async resetField(): Promise<void> {
    const { clock } = this.host;
    this.fieldWasOff();
    await this.chip.stopCrypto();
    await this.chip.setField(false);
    if (!this.state.fieldOn) return;
    await sleep(clock, this.state.config.fieldOffTime);
    await this.chip.setField(true);
    this.gaps.fieldWasSet();
    await sleep(clock, this.state.config.fieldRecoveryTime);
  }

  /** Frees a known card that may hang, unless a card would lose its dialogue or its UID by it. */
  async resetFieldFor(uid: Buffer): Promise<boolean> {
    const { visits } = this.host.presence;
    const isHarmless =
      this.isoDep.technology === undefined &&
      visits.length <= MOST_CARDS_FOR_RESET &&
      visits.every(({ technology, card }) => technology === 'A' && !card.randomUid);
    if (!isHarmless || !visits.some((visit) => visit.uid.equals(uid))) return false;
    await this.gaps.reset();
    return true;
  }

  /** For times when no frame is sent, which would show a fault. */
  async checkHealth(): Promise<void> {
    const isOn = this.state.fieldOn && !this.gaps.isDropped;
    await (this.chip.control?.checkHealth?.() ?? this.chip.setField(isOn));
  }

  private fieldWasOff(): void {
    this.air.fieldWasOff();
    this.host.presence.fieldWasOff();
    this.needsPoll = true;
  }
}
