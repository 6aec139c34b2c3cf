import type { Antenna } from '../../air';
import { HostInterface } from '../host-interface';
import type { Rc522Quirks } from '../quirks';
import { Rc522Commands } from './commands';
import {
  CLONE_TUNING,
  Command,
  Fault,
  INITIATOR,
  Irq,
  POWER_DOWN,
  type Rc522Product,
  RECEIVER_OFF,
  Reg,
  RESET_VALUES,
} from './registers';

const STATES = { idle: 0, 'tx-wait': 2, sending: 3, 'rx-wait': 4, listening: 5, receiving: 6 };
const WAITING_STATES = { 'start-send': 1, carrier: 2, data: 0 };
const CRYPTO1_ON = 0x08;
/** The crystal's start and 1024 of its clocks. */
const WAKE_MICROS = 500;

/** The register file of the MFRC522, MFRC523 and PN512. */
export class Rc522 extends Rc522Commands {
  private readonly wakeAlarm = this.agenda.newAlarm();

  get irqPin(): boolean {
    return this.interrupting !== (this.peek(Reg.ComIEn) & 0x80) > 0;
  }

  get asleep(): boolean {
    return (this.peek(Reg.Command) & POWER_DOWN) !== 0;
  }

  wake(): void {
    if (this.wakeAlarm.due < Infinity) return;
    this.wakeAlarm.after(WAKE_MICROS, () => {
      this.clearBits(Reg.Command, POWER_DOWN);
      this.driveCarrier();
      if (!this.hung) this.start(this.command);
    });
  }

  read(register: number): number {
    const stored = this.peek(register);
    switch (register) {
      case Reg.FifoData:
        if (this.authenticating) this.fail(Fault.Write);
        return this.fifo.pop();
      case Reg.FifoLevel:
        return this.fifo.length;
      case Reg.Status1:
        return (
          (stored & 0x60) |
          (this.interrupting ? 0x10 : 0) |
          (this.timer.running ? 8 : 0) |
          (this.alerts >> 2)
        );
      case Reg.Status2: {
        const state = this.waiting ? WAITING_STATES[this.waiting.for] : STATES[this.modem.state];
        return stored | (this.modem.cipher ? CRYPTO1_ON : 0) | state;
      }
      case Reg.TCounterHigh:
        return this.timer.value >> 8;
      case Reg.TCounterLow:
        return this.timer.value & 0xff;
      default:
        return stored;
    }
  }

  write(register: number, value: number): void {
    switch (register) {
      case Reg.Command: {
        this.writeCommand(value);
        return;
      }
      case Reg.ComIrq:
        this.writeFlags(register, 0x7f, value);
        if (this.quirks.loAlertReturns) this.raiseAlerts();
        {
          this.timer.watch();
          return;
        }
      case Reg.DivIrq: {
        this.writeFlags(register, this.product.hasTargetMode ? 0x1f : 0x14, value);
        return;
      }
      case Reg.Status2:
        if (!(value & CRYPTO1_ON)) this.modem.cipher = undefined;
        {
          this.writeBits(register, 0xc0, value);
          return;
        }
      case Reg.FifoData: {
        this.writeFifo(value);
        return;
      }
      case Reg.FifoLevel:
        if (!(value & 0x80)) return;
        this.fifo.flush();
        {
          this.clearBits(Reg.Error, Fault.Overflow);
          return;
        }
      case Reg.WaterLevel:
        this.writeBits(register, 0x3f, value);
        {
          this.raiseAlerts();
          return;
        }
      case Reg.Control:
        if (value & 0x40) this.startTimer();
        if (value & 0x80) this.timer.stop();
        {
          this.writeBits(register, this.product.hasTargetMode ? INITIATOR : 0, value);
          return;
        }
      case Reg.BitFraming:
        this.writeBits(register, 0x77, value);
        if (value & 0x80) this.resume('start-send');
        return;
      case Reg.Coll: {
        this.writeBits(register, 0x80, value);
        return;
      }
      case Reg.TxControl:
        this.registers[register] = value;
        {
          this.driveCarrier();
          return;
        }
      case Reg.Error:
      case Reg.Status1:
      case Reg.CrcHigh:
      case Reg.CrcLow:
      case Reg.Version:
        return;
      default:
        this.registers[register] = value;
    }
  }

  protected loadResetState(): void {
    this.timer.stop();
    this.inTestMode = false;
    this.registers.set(RESET_VALUES);
    if (this.quirks.tuning === 'clone') {
      for (const [register, value] of CLONE_TUNING) this.registers[register] = value;
    }
    this.registers[Reg.Version] = this.version;
    if (this.product.hasTargetMode) this.clearBits(Reg.Control, INITIATOR);
  }

  protected raiseAlerts(): void {
    this.raise(this.alerts);
  }

  protected fifoOverflowed(): void {
    this.fail(Fault.Overflow);
  }

  private get alerts(): number {
    const { size, length } = this.fifo;
    const level = this.peek(Reg.WaterLevel);
    return (size - length <= level ? Irq.HiAlert : 0) | (length <= level ? Irq.LoAlert : 0);
  }

  private get interrupting(): boolean {
    const common = this.peek(Reg.ComIrq) & this.peek(Reg.ComIEn);
    return (common | (this.peek(Reg.DivIrq) & this.peek(Reg.DivIEn))) !== 0;
  }

  private get authenticating(): boolean {
    return this.command === Command.Authenticate && this.modem.state !== 'idle';
  }

  private writeFifo(value: number): void {
    if (this.authenticating || STATES[this.modem.state] >= STATES['rx-wait'])
      this.fail(Fault.Write);
    this.fifo.push(value);
    this.resume('data');
  }

  private writeCommand(value: number): void {
    const command = value & 0x0f;
    if (command === Command.SoftReset && this.quirks.softReset === 'works') {
      this.reset(this.quirks.softResetMicros);
      return;
    }
    this.writeBits(Reg.Command, RECEIVER_OFF, value);
    if (command !== Command.NoChange) {
      this.stopCommand();
      this.writeBits(Reg.Command, 0x0f, command);
      if (command !== Command.Idle || this.quirks.idleClearsErrors) this.registers[Reg.Error] = 0;
    }
    if (value & POWER_DOWN) this.powerDown();
    else if (this.asleep) this.wake();
    else if (command !== Command.NoChange && !this.hung) this.start(command);
  }

  private powerDown(): void {
    this.stopCommand();
    this.timer.stop();
    this.wakeAlarm.cancel();
    this.setBits(Reg.Command, POWER_DOWN);
    this.driveCarrier();
  }

  private driveCarrier(): void {
    this.modem.setCarrier(!this.asleep && (this.peek(Reg.TxControl) & 3) !== 0);
    if (this.modem.carrierOn) this.resume('carrier');
  }
}

export function createRc522(
  antenna: Antenna,
  version: number,
  quirks: Rc522Quirks,
  product: Rc522Product,
): HostInterface {
  return new HostInterface(new Rc522(antenna, version, quirks, product), {
    spiIsRead: (addressByte) => addressByte >= 0x80,
    spiRegister: (addressByte) => (addressByte >> 1) & 0x3f,
    nextRegister: (register) => register,
    mixedSpiReads: quirks.mixedSpiReads,
    resetsWhenHigh: false,
    registerMask: 0x3f,
    commandRegister: Reg.Command,
    speedRegister: Reg.SerialSpeed,
  });
}
