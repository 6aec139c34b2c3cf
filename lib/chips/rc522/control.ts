import { read, write } from '../../bus/register-bus';
import { invalidInput } from '../../errors';
import type { ChipInfo } from '../chip-info';
import type {
  BufferControl,
  ChipControl,
  Gain,
  GainControl,
  RegisterControl,
  SelfTest,
} from '../control';
import { type Answer, type Frame, requireFit } from '../frames';
import type { ProtocolSwitch } from '../protocol-switch';
import type { RegisterChip } from '../register-chip';
import type { Settings } from '../registers';
import { registerControl, type RegisterRules } from '../register-control';
import { requireSent } from '../upkeep';
import { prepareCommand, runLocalCommand, softReset, until } from './commands';
import { COMMAND, CRC_IRQ, FIFO_SIZE, REG, TX_CONTROL } from './registers';
import { BUFFER_SIZE, runSelfTest } from './self-test';
import { setUp } from './set-up';

const RULES: RegisterRules = {
  last: 0x3f,
  fifo: REG.fifoData,
  reserved: [
    [0x00, REG.command, 'the driver runs its commands with it'],
    [REG.comIrq, REG.bitFraming, 'the driver runs and checks its commands with it'],
    [REG.txControl, REG.txControl, 'use field-on and field-off'],
    [REG.serialSpeed, REG.serialSpeed, "the reader's speed setting decides it"],
    [REG.version, REG.version, 'it is read-only'],
    [0x3c, 0x3f, 'it is for tests in the factory'],
  ],
};

/** By the three gain bits of RFCfg. */
export const GAIN_BY_CODE: readonly Gain[] = [18, 23, 18, 23, 33, 38, 43, 48];
export const GAIN_BITS = 0x70;
const ID_SIZE = 10;

export class Rc522Control implements ChipControl {
  readonly registers: RegisterControl;
  readonly asConnected: Settings;

  readonly fields = {
    parity: { register: REG.mfRx, mask: 0x10, on: 0x00 },
    rxWait: { register: REG.rxSel, mask: 0x3f },
    clearAfterCollision: { register: REG.coll, mask: 0x80, on: 0x00 },
    modulationIndex: { register: REG.modGsP, mask: 0x3f },
    ask100: { register: REG.txAsk, mask: 0x40, on: 0x40 },
  };

  readonly gain: GainControl = {
    read: async () => GAIN_BY_CODE[((await this.registers.read(REG.rfCfg)) & GAIN_BITS) >> 4] ?? 18,
    write: (gain) => {
      const others = this.chip.remembered(REG.rfCfg) & ~GAIN_BITS;
      return this.registers.write(REG.rfCfg, others | (GAIN_BY_CODE.indexOf(gain) << 4));
    },
  };

  readonly buffer: BufferControl = {
    read: async () => {
      await runLocalCommand(this.chip, COMMAND.mem);
      return this.chip.readFifo(REG.fifoData, BUFFER_SIZE);
    },
    write: async (data) => {
      if (data.length !== BUFFER_SIZE) {
        throw invalidInput(`The chip's buffer takes ${BUFFER_SIZE} bytes, not ${data.length}.`);
      }
      await runLocalCommand(this.chip, COMMAND.mem, data);
    },
    generateId: async () => {
      await runLocalCommand(this.chip, COMMAND.randomId);
      return (await this.buffer.read()).subarray(0, ID_SIZE);
    },
  };

  constructor(
    private readonly chip: RegisterChip,
    private readonly info: ChipInfo,
    private readonly protocol: ProtocolSwitch,
    private readonly runFrame: (command: number, frame: Frame) => Promise<Answer>,
  ) {
    this.asConnected = chip.allSettings;
    this.registers = registerControl(chip, RULES);
  }

  checkHealth(): Promise<void> {
    return this.chip.verify();
  }

  reset(): Promise<void> {
    this.protocol.reset();
    return this.restart(this.asConnected);
  }

  async selfTest(): Promise<SelfTest> {
    const settings = new Map(this.chip.allSettings).set(REG.txControl, TX_CONTROL.fieldOff);
    const outcome = await runSelfTest(this.chip);
    await this.restart([...settings]);
    return outcome;
  }

  async transmit(frame: Frame): Promise<void> {
    requireFit(frame, this.info);
    requireSent(await this.runFrame(COMMAND.transmit, frame));
  }

  receive(frame: Frame): Promise<Answer> {
    return this.runFrame(COMMAND.receive, frame);
  }

  async crc(data: Buffer): Promise<Buffer> {
    if (data.length > FIFO_SIZE) {
      throw invalidInput(`The chip takes ${FIFO_SIZE} bytes at most, not ${data.length}.`);
    }
    const start = [
      ...prepareCommand(data, [write(REG.divIrq, CRC_IRQ)]),
      write(REG.command, COMMAND.calcCrc),
    ];
    await this.chip.finish(until(start, REG.divIrq, (irq) => (irq & CRC_IRQ) !== 0));
    return this.chip.run([read(REG.crcLow), read(REG.crcHigh), write(REG.command, COMMAND.idle)]);
  }

  private async restart(settings: Settings): Promise<void> {
    await softReset(this.chip);
    await setUp(this.chip, settings);
  }
}
