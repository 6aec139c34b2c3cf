import { write } from '../../bus/register-bus';
import { AUTHENTICATION } from '../air-time';
import type { Chip } from '../chip';
import type { ChipInfo } from '../chip-info';
import { Cipher } from '../cipher';
import {
  type Answer,
  authenticationCommand,
  cipherUid,
  type ClassicLogin,
  type Frame,
  type LoginOutcome,
  requireFit,
} from '../frames';
import { withHostCrc } from '../host-crc';
import { isSameProtocol, type Protocol, requireProtocol, TYPE_A } from '../protocol';
import { ProtocolSwitch } from '../protocol-switch';
import type { RegisterChip } from '../register-chip';
import { type Recorder, recorderOf } from '../replay';
import { Upkeep } from '../upkeep';
import { Rc500Control } from './control';
import { protocolSettings } from './protocol-settings';
import { runFrame } from './radio';
import { COMMAND, CONTROL, REG, TX_DRIVERS } from './registers';

export class Rc500 implements Chip {
  readonly control: Rc500Control;
  readonly recorder?: Recorder;
  private readonly protocol: ProtocolSwitch;
  private readonly upkeep: Upkeep;
  private readonly cipher: Cipher;

  constructor(
    private readonly chip: RegisterChip,
    readonly info: ChipInfo,
  ) {
    this.protocol = new ProtocolSwitch(chip, TYPE_A, protocolSettings);
    this.control = new Rc500Control(chip, info, this.protocol);
    this.cipher = new Cipher(chip, write(REG.command, COMMAND.idle), REG.control);
    this.upkeep = new Upkeep(chip.clock, async () => {
      await chip.mend();
      await this.cipher.mend();
    });
    this.recorder = recorderOf(chip, this.upkeep);
  }

  async setField(on: boolean): Promise<void> {
    const others = this.chip.remembered(REG.txControl) & ~TX_DRIVERS;
    const change = this.chip.setting(REG.txControl, others | (on ? TX_DRIVERS : 0));
    await this.chip.run(on && change.length ? [...change, this.protocol.guard] : change);
  }

  async useProtocol(protocol: Protocol): Promise<void> {
    if (isSameProtocol(protocol, this.protocol.current)) return;
    requireProtocol(this.info, protocol);
    await this.stopCrypto();
    await this.chip.run([write(REG.command, COMMAND.idle)]);
    const field = this.chip.remembered(REG.txControl) & TX_DRIVERS;
    await this.protocol.change(protocol, field !== 0, (register, value) =>
      register === REG.txControl ? (value & ~TX_DRIVERS) | field : value,
    );
  }

  async exchange(frame: Frame): Promise<Answer> {
    requireFit(frame, this.info);
    const send = (whole: Frame): Promise<Answer> =>
      runFrame(this.chip, COMMAND.transceive, whole, this.protocol);
    const answer = await this.upkeep.around(frame, () =>
      withHostCrc(frame, this.protocol.current.technology, this.info, send),
    );
    const isEmpty = answer.kind === 'data' && !answer.data.length;
    return isEmpty ? { kind: 'damaged', fault: 'framing' } : answer;
  }

  authenticate(login: ClassicLogin): Promise<LoginOutcome> {
    return this.upkeep.aroundLogin(() => this.logIn(login));
  }

  stopCrypto(): Promise<void> {
    return this.cipher.stop();
  }

  shutDown(): Promise<void> {
    return this.setField(false);
  }

  private async logIn(login: ClassicLogin): Promise<LoginOutcome> {
    // Each time, since nothing says that the key buffer outlasts an authentication.
    await this.control.loadKey(login.secret);
    this.cipher.expectOn();
    const request = Buffer.of(...authenticationCommand(login), ...cipherUid(login));
    for (const [command, data, crc, expectedDelayMicros] of [
      [COMMAND.authent1, request, 'send', 0],
      [COMMAND.authent2, Buffer.alloc(0), 'none', 800], // The chip sends 8 bytes of its own.
    ] as const) {
      const { timeoutMicros } = AUTHENTICATION;
      const frame = { data, crc, timeoutMicros, expectedBytes: 4, expectedDelayMicros };
      const answer = await runFrame(this.chip, command, frame, this.protocol);
      if (answer.kind === 'silence') return 'silence';
      if (answer.kind !== 'data' || answer.lastBits) return 'damaged';
    }
    const control = await this.chip.read(REG.control);
    return control & CONTROL.crypto1On ? 'accepted' : 'damaged';
  }
}
