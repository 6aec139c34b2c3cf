import { read, write } from '../../bus/register-bus';
import { invalidInput } from '../../errors';
import { toHex } from '../../formats/hex';
import type { Secret } from '../../keys/key-store';
import type { ChipInfo } from '../chip-info';
import type { ChipControl, RegisterControl } from '../control';
import { type Answer, type Frame, requireFit } from '../frames';
import type { ProtocolSwitch } from '../protocol-switch';
import type { RegisterChip } from '../register-chip';
import { registerControl, type RegisterRules } from '../register-control';
import { requireSent } from '../upkeep';
import { runLocalCommand } from './commands';
import { Rc500Eeprom } from './eeprom';
import { runFrame } from './radio';
import { COMMAND, FIFO_SIZE, IRQ, REG, TX_DRIVERS } from './registers';
import { setUp } from './set-up';

const rulesFor = (chip: RegisterChip): RegisterRules => ({
  last: 0x3f,
  fifo: REG.fifoData,
  reserved: [
    [REG.page, REG.bitFraming, 'the driver runs and checks its commands with it'],
    ...[0x10, 0x18, 0x20, 0x28].map((page) => [page, page, 'it switches pages'] as const),
    [REG.waterLevel, REG.timerReload, 'the driver times and checks its commands with it'],
    [0x30, 0x3f, 'it is reserved, or for tests in the factory'],
  ],
  adjust: (register, value) =>
    register === REG.txControl
      ? (value & 0x7f & ~TX_DRIVERS) | (chip.remembered(register) & TX_DRIVERS)
      : value,
});

export class Rc500Control implements ChipControl {
  readonly registers: RegisterControl;
  readonly eeprom: Rc500Eeprom;

  readonly fields = {
    parity: { register: REG.redundancy, mask: 0x01, on: 0x01 },
    rxWait: { register: REG.rxWait, mask: 0xff },
    clearAfterCollision: { register: REG.decoderControl, mask: 0x20, on: 0x20 },
    modulationIndex: { register: REG.modConductance, mask: 0x3f },
    ask100: { register: REG.txControl, mask: 0x10, on: 0x10 },
  };

  constructor(
    private readonly chip: RegisterChip,
    private readonly info: ChipInfo,
    private readonly protocol: ProtocolSwitch,
  ) {
    this.registers = registerControl(chip, rulesFor(chip));
    this.eeprom = new Rc500Eeprom(chip);
  }

  async describe(): Promise<Record<string, string>> {
    const factory = await this.eeprom.read(0, 12);
    return { productId: toHex(factory.subarray(0, 4)), serialNumber: toHex(factory.subarray(8)) };
  }

  checkHealth(): Promise<void> {
    return this.chip.verify();
  }

  reset(): Promise<void> {
    this.protocol.reset();
    return setUp(this.chip);
  }

  storeKeys(firstSlot: number, keys: readonly Buffer[]): Promise<void> {
    return this.eeprom.storeKeys(firstSlot, keys);
  }

  loadKey(secret: Secret): Promise<void> {
    return this.eeprom.loadKey(secret);
  }

  async transmit(frame: Frame): Promise<void> {
    requireFit(frame, this.info);
    requireSent(await runFrame(this.chip, COMMAND.transmit, frame, this.protocol));
  }

  receive(frame: Frame): Promise<Answer> {
    return runFrame(this.chip, COMMAND.receive, frame, this.protocol);
  }

  async crc(data: Buffer): Promise<Buffer> {
    if (!data.length || data.length > FIFO_SIZE) {
      throw invalidInput(`The chip takes 1 to ${FIFO_SIZE} bytes, not ${data.length}.`);
    }
    await runLocalCommand(this.chip, COMMAND.calcCrc, data, IRQ.tx);
    return this.chip.run([read(REG.crcLow), read(REG.crcHigh), write(REG.command, COMMAND.idle)]);
  }
}
