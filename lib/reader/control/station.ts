import type { Chip, ClassicLogin } from '../../chips/chip';
import type { Gain } from '../../chips/control';
import { sleep } from '../../clock';
import { NfcError } from '../../errors';
import { countUse } from '../../keys/key-entry';
import type { Secret } from '../../keys/key-store';
import { Air } from '../../protocols/air';
import { BlockChannel } from '../../protocols/iso14443-4/channel';
import { TypeALink } from '../../protocols/type-a-link';
import type { ReaderParts } from '../parts';
import { FieldGaps } from './field-gaps';
import { FrameConfig } from './frame-config';

/** In a larger crowd, halting every card anew would hold up each removal. */
const MOST_CARDS_FOR_RESET = 4;

/** What flows have asked of the chip. It outlasts resets and outages. */
export class ControlState {
  fieldOn = true;
  loadedKey?: Secret;
  readonly config = new FrameConfig();

  constructor(public gain?: Gain) {}
}

export function fieldIsOff(): NfcError {
  return new NfcError(
    'NO_CARD',
    'The field is switched off, so no card can be reached. Switch it on with nfc-control.',
  );
}

/** Keeps the usage counters of Classic keys, so that no driver has to. */
function countingLogins(chip: Chip): Chip {
  const authenticate = async (login: ClassicLogin): ReturnType<Chip['authenticate']> => {
    countUse(login.secret);
    return chip.authenticate(login);
  };
  return new Proxy(chip, {
    get: (_, name): unknown => (name === 'authenticate' ? authenticate : Reflect.get(chip, name)),
  });
}

/** A connected chip, with what the reader knows of its field. */
export class Station {
  readonly air: Air;
  readonly blocks: BlockChannel;
  readonly link: TypeALink;
  readonly gaps: FieldGaps;
  /** The cards have been without power since the last poll. */
  needsPoll = true;

  constructor(
    readonly chip: Chip,
    readonly parts: ReaderParts,
  ) {
    this.air = new Air(countingLogins(chip), parts.clock);
    this.blocks = new BlockChannel(this.air, parts.configuration.maxBitRate);
    this.link = new TypeALink(this.air, this.blocks, (uid) => this.resetFieldFor(uid));
    this.gaps = new FieldGaps(this.air);
  }

  /** Gives a chip that has been reset its gain and its field. */
  async restore(): Promise<void> {
    const { gain, fieldOn } = this.parts.control;
    const { control, info } = this.chip;
    if (gain !== undefined && !control?.gain) {
      this.parts.warnOnce(`The ${info.name.toUpperCase()} has no gain setting, so it is ignored.`);
    }
    if (gain !== undefined) await control?.gain?.write(gain);
    this.fieldWasOff();
    await this.chip.setField(fieldOn);
    this.gaps.fieldWasSet();
  }

  async switchField(on: boolean): Promise<void> {
    const { control } = this.parts;
    if (control.fieldOn !== on) this.fieldWasOff();
    control.fieldOn = on;
    await this.chip.setField(on);
    this.gaps.fieldWasSet();
  }

  /** Takes every card back to its power-on state. A field that is switched off stays off. */
  async resetField(): Promise<void> {
    const { clock, control } = this.parts;
    this.fieldWasOff();
    await this.chip.stopCrypto();
    await this.chip.setField(false);
    if (!control.fieldOn) return;
    await sleep(clock, control.config.fieldOffTime);
    await this.chip.setField(true);
    this.gaps.fieldWasSet();
    await sleep(clock, control.config.fieldRecoveryTime);
  }

  /** Frees a known card that may hang, unless a card would lose its dialogue or its UID by it. */
  async resetFieldFor(uid: Buffer): Promise<boolean> {
    const { visits } = this.parts.presence;
    const isHarmless =
      this.blocks.technology === undefined &&
      visits.length <= MOST_CARDS_FOR_RESET &&
      visits.every(({ technology, card }) => technology === 'A' && !card.randomUid);
    if (!isHarmless || !visits.some((visit) => visit.uid.equals(uid))) return false;
    await this.gaps.reset();
    return true;
  }

  /** For times when no frame is sent, which would show a fault. */
  async checkHealth(): Promise<void> {
    const isOn = this.parts.control.fieldOn && !this.gaps.isDropped;
    await (this.chip.control?.checkHealth?.() ?? this.chip.setField(isOn));
  }

  private fieldWasOff(): void {
    this.air.fieldWasOff();
    this.parts.presence.fieldWasOff();
    this.needsPoll = true;
  }
}
