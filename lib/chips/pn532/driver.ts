import type { Chip } from '../chip';
import type { ChipInfo } from '../chip-info';
import type { ChipControl } from '../control';
import {
  type Answer,
  type ClassicLogin,
  type Frame,
  type LoginOutcome,
  requireFit,
} from '../frames';
import { type Protocol, requireProtocol } from '../protocol';
import { REG } from '../rc522/registers';
import { ClassicDialogue } from './classic';
import { ClassicCommands } from './classic-commands';
import { controlOf } from './control';
import { type Radio, RF_ITEM, USUAL_TIMEOUT_MICROS } from './radio';
import { FirmwareSelector } from './selector';
import type { Session } from './session';
import type { FirmwareTarget } from './target';

/** The retries of ATR, PSL and the search for cards after a reset, where FF is for ever. */
const USUAL_RETRIES = [0xff, 0x01, 0xff];

/**
 * Cards are found and halted with raw frames, since the firmware's own search cannot be told to
 * wake halted cards or to leave them out. The firmware selects known cards, and runs a Classic's commands.
 */
export class Pn532 implements Chip {
  readonly control: ChipControl;
  readonly selector: FirmwareSelector;
  private readonly commands: ClassicCommands;
  private readonly classic: ClassicDialogue;

  constructor(
    private readonly session: Session,
    private readonly radio: Radio,
    private readonly target: FirmwareTarget,
    readonly info: ChipInfo,
  ) {
    this.control = controlOf(this, radio);
    this.selector = new FirmwareSelector(radio, target, () => this.stopCrypto());
    this.commands = new ClassicCommands(this.target, info);
    this.classic = new ClassicDialogue(this.commands);
  }

  async setField(on: boolean): Promise<void> {
    if (!on) {
      this.target.forget();
      this.selector.fieldIsOff();
    }
    await this.radio.setField(on);
  }

  async useProtocol(protocol: Protocol): Promise<void> {
    const { info } = this;
    // The limit is for types A and B, whose rates other drivers change only through the firmware.
    requireProtocol(protocol.technology === 'F' ? { ...info, maxKbps: undefined } : info, protocol);
    if (protocol.technology !== 'A') {
      await this.selector.haltConfirmed();
      await this.stopCrypto();
    }
    await this.radio.use(protocol);
  }

  async exchange(frame: Frame): Promise<Answer> {
    requireFit(frame, this.info);
    const fromClassic = await this.classic.exchange(frame);
    if (fromClassic) return fromClassic;
    this.target.forget();
    return this.selector.exchange(frame);
  }

  authenticate(login: ClassicLogin): Promise<LoginOutcome> {
    this.radio.startCrypto();
    this.classic.end();
    return this.commands.logIn(login);
  }

  stopCrypto(): Promise<void> {
    this.radio.stopCrypto();
    this.classic.end();
    return Promise.resolve();
  }

  /** The chip has no reset command, so what other programs take for granted is put back. */
  async shutDown(): Promise<void> {
    const { radio } = this;
    await this.setField(false);
    await this.stopCrypto();
    await radio.reset();
    await radio.write([...radio.settings.framing('both'), [REG.bitFraming, 0]]);
    await radio.setTimeout(USUAL_TIMEOUT_MICROS);
    await radio.configure(RF_ITEM.listRetries, ...USUAL_RETRIES);
    await this.session.release();
  }
}
