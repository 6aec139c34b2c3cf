import type { Antenna } from '../../air';
import { Core } from '../core';
import { CARRIER_MHZ, Countdown } from '../countdown';
import type { Rc522Quirks } from '../quirks';
import type { RxSettings, TxSettings } from '../radio-settings';
import type { Reception } from '../reception';
import { CLONE_TUNING, Command, Fault, Irq, type Rc522Product, Reg } from './registers';
import { rxSettings, txSettings } from './settings';

const RECEPTION_FAULTS = Fault.Collision | Fault.Crc | Fault.Parity | Fault.Protocol;
const POSITION_NOT_VALID = 0x20;

/** The RC522 family's timer, flags and the commands that use the air. */
export abstract class Rc522Radio extends Core<Rc522Quirks> {
  protected readonly timer = new Countdown(this.agenda, () => this.raise(Irq.Timer));
  /** What the running command does once the host has given it what it waits for. */
  protected waiting?: { for: 'start-send' | 'carrier' | 'data'; resume: () => void };
  /** A self test leaves the radio useless until the next reset. */
  protected inTestMode = false;
  /** The whole bytes of UID in the last frame, were it an anticollision frame. */
  private uidBytesSent = 0;

  constructor(
    antenna: Antenna,
    version: number,
    quirks: Rc522Quirks,
    protected readonly product: Rc522Product,
  ) {
    super(antenna, version, quirks);
    this.fifo.size = 64;
  }

  protected get command(): number {
    return this.peek(Reg.Command) & 0x0f;
  }

  protected raise(flags: number): void {
    this.setBits(Reg.ComIrq, flags);
  }

  protected fail(faults: number): void {
    this.setBits(Reg.Error, faults);
    this.raise(Irq.Err);
  }

  protected finish(flags = Irq.Idle): void {
    this.clearBits(Reg.Command, 0x0f);
    this.raise(flags);
  }

  protected override stopCommand(): void {
    super.stopCommand();
    this.waiting = undefined;
  }

  protected resume(cause: 'start-send' | 'carrier' | 'data'): void {
    const { waiting } = this;
    if (waiting?.for !== cause) return;
    this.waiting = undefined;
    waiting.resume();
  }

  protected startTimer(): void {
    const mode = this.peek(Reg.TMode);
    const prescaler = ((mode & 0x0f) << 8) | this.peek(Reg.TPrescaler);
    const even = (this.version & 0x0f) === 2 && this.peek(Reg.Demod) & 0x10;
    const period = (2 * prescaler + (even ? 2 : 1)) / CARRIER_MHZ;
    const pulses = { first: this.agenda.now + period, period };
    this.timer.start(this.registers.readUInt16BE(Reg.TReloadHigh), pulses, (mode & 0x10) !== 0);
  }

  protected frameSent(): void {
    if (this.peek(Reg.TMode) & 0x80) this.startTimer();
  }

  protected frameBegan(): void {
    if (this.peek(Reg.TMode) & 0x80 && !this.receivesMany) this.timer.stop();
  }

  protected frameTooShort(): void {
    // RxNoErr drops such a frame without a trace.
  }

  protected transmit(then: () => void): void {
    this.whenCarrierAllows(() => {
      this.uidBytesSent = Math.max(0, this.fifo.length - (this.peek(Reg.BitFraming) & 7 ? 3 : 2));
      this.modem.send(this.fifo, this.tx, () => {
        this.raise(Irq.Tx);
        then();
      });
    });
  }

  protected transceive(): void {
    const resume = (): void => this.transmit(() => this.receiveFrame(() => this.transceive()));
    this.waiting = { for: 'start-send', resume };
  }

  protected receiveFrame(then: () => void): void {
    this.clearBits(Reg.Error, RECEPTION_FAULTS);
    this.setBits(Reg.Coll, POSITION_NOT_VALID);
    const settings = this.command === Command.Receive ? { ...this.rx, deafMicros: 0 } : this.rx;
    this.receive(
      settings,
      (reception, position) => this.reportCollision(position, reception.settings.align),
      (reception, stored) => {
        this.storeEnd(reception, stored);
        if (!this.receivesMany) {
          then();
          return;
        }
        this.fifo.push(this.peek(Reg.Error));
        this.receiveFrame(then);
      },
    );
  }

  protected runAuthentication(): void {
    if (this.fifo.length < 12) {
      this.waiting = { for: 'data', resume: () => this.runAuthentication() };
      return;
    }
    const [command, key, uid] = [this.fifo.take(2), this.fifo.take(6), this.fifo.take(4)];
    this.whenCarrierAllows(() =>
      this.authenticate({ command, key, uid, withCrc: true }, this.tx, this.rx, (accepted) => {
        if (!accepted) this.fail(Fault.Protocol);
        this.finish(accepted || this.quirks.idleAfterBadAuth ? Irq.Idle : 0);
      }),
    );
  }

  private get tx(): TxSettings {
    const settings = txSettings(this.peek, this.product);
    return this.inTestMode ? { ...settings, wellFormed: false } : settings;
  }

  private get rx(): RxSettings {
    const settings = rxSettings(this.peek, this.product);
    const isDetuned =
      this.quirks.tuning === 'clone' &&
      settings.detectsCollisions &&
      CLONE_TUNING.some(([at, value]) => at !== Reg.RfCfg && this.peek(at) !== value);
    return isDetuned ? { ...settings, working: false } : settings;
  }

  private get receivesMany(): boolean {
    return (this.peek(Reg.RxMode) & 0x04) !== 0;
  }

  /** With TxWaitRF, which is set after a reset, nothing is sent until the field is on. */
  private whenCarrierAllows(resume: () => void): void {
    if (this.modem.carrierOn || !(this.peek(Reg.Mode) & 0x20)) resume();
    else this.waiting = { for: 'carrier', resume };
  }

  private reportCollision(bit: number, align: number): void {
    const origin = { A: align, B: 8 * this.uidBytesSent + align, C: 0 }[this.quirks.collPos];
    const position = origin + bit + 1;
    this.writeBits(Reg.Coll, 0x3f, position > 32 ? POSITION_NOT_VALID : position & 0x1f);
    this.fail(Fault.Collision);
  }

  private storeEnd(reception: Reception, stored: number): void {
    const { bytes, bitCount, crcError, parityError, settings } = reception;
    const dropsCrc = settings.crc && bytes.length > 2 && !(crcError && this.quirks.badCrcInFifo);
    this.fifo.pushAll(bytes.subarray(stored, dropsCrc ? -2 : undefined));
    const isCheckedNibble = settings.crc && bitCount === 4;
    this.writeBits(Reg.Control, 7, isCheckedNibble ? this.quirks.nibbleLastBitsWithCrc : bitCount);
    if (crcError) this.fail(Fault.Crc);
    if (parityError) this.fail(Fault.Parity);
    const isDamaged = (this.peek(Reg.Error) & RECEPTION_FAULTS) !== 0;
    if (!isDamaged || this.quirks.flagsAfterDamage !== 'err') this.raise(Irq.Rx);
  }
}
