import type { Antenna } from '../../air';
import { Core } from '../core';
import type { Clrc663Quirks } from '../quirks';
import type { Reception } from '../reception';
import { Eeprom } from './eeprom';
import { type Clrc663Product, Command, Fault, Irq, Reg } from './registers';
import { rxSettings, type SettingsSource, txSettings } from './settings';
import { Timers } from './timers';

const RECEPTION_FAULTS = Fault.MinFrame | Fault.Collision | Fault.Protocol | Fault.Integrity;
/** One passage of the data sheet raises the Err flag for these alone, another for all. */
const ALWAYS_FLAGGED =
  Fault.FifoWrite | Fault.Overflow | Fault.NoData | Fault.Protocol | Fault.Integrity;

/** The CLRC663 family's timers, flags and the commands that use the air. */
export abstract class Clrc663Radio extends Core<Clrc663Quirks> {
  readonly eeprom: Eeprom;
  protected readonly timers: Timers;
  protected key = this.random.bytes(6);
  private readonly source: SettingsSource;

  constructor(
    antenna: Antenna,
    version: number,
    quirks: Clrc663Quirks,
    protected readonly product: Clrc663Product,
  ) {
    super(antenna, version, quirks);
    const { agenda, registers } = this;
    this.eeprom = new Eeprom(product, version);
    this.timers = new Timers(agenda, registers, quirks.lfoHz, (timer) => this.timerExpired(timer));
    this.source = { registers, eeprom: this.eeprom.bytes, product, quirks };
  }

  protected get command(): number {
    return this.peek(Reg.Command) & 0x1f;
  }

  protected timerExpired(timer: number): void {
    this.setBits(Reg.Irq1, 1 << timer);
  }

  protected raise(flags: number): void {
    this.setBits(Reg.Irq0, flags);
  }

  protected fail(faults: number): void {
    this.setBits(Reg.Error, faults);
    if (faults & ALWAYS_FLAGGED || this.quirks.errOnCollision) this.raise(Irq.Err);
  }

  protected finish(flags = Irq.Idle): void {
    this.clearBits(Reg.Command, 0x1f);
    this.raise(flags);
  }

  protected frameSent(): void {
    this.timers.frameSent();
  }

  protected frameBegan(): void {
    this.timers.frameBegan();
    const watched = this.peek(Reg.RxSofD) & 0x24;
    this.setBits(Reg.RxSofD, watched >> 1);
    if (watched) this.raise(Irq.RxSof);
  }

  protected frameTooShort(): void {
    this.fail(Fault.MinFrame);
  }

  protected transmit(then: () => void): void {
    const settings = txSettings(this.source);
    this.clearBits(Reg.Error, Fault.FifoWrite);
    if (settings.sendsData && !this.fifo.length) this.fail(Fault.NoData);
    this.modem.send(this.fifo, settings, () => {
      this.raise(Irq.Tx);
      then();
    });
  }

  protected receiveFrame(): void {
    const settings = rxSettings(this.source);
    this.clearBits(Reg.Error, RECEPTION_FAULTS | Fault.FifoWrite);
    this.registers[Reg.RxColl] = 0;
    this.receive(
      this.command === Command.Receive ? { ...settings, deafMicros: 0 } : settings,
      (_, bit) => this.reportCollision(settings.align + bit),
      (reception, stored) => {
        this.storeEnd(reception, stored);
        if (this.peek(Reg.Error) & ALWAYS_FLAGGED && this.quirks.flagsAfterDamage === 'err') return;
        this.raise(Irq.Rx);
        if (!(this.peek(Reg.RxCtrl) & 0x40)) {
          this.finish();
          return;
        }
        this.fifo.push(this.peek(Reg.Error));
        this.receiveFrame();
      },
      !this.quirks.collidingByteMissing,
    );
  }

  protected runAuthentication(): void {
    const [command, uid] = [this.fifo.take(2), this.fifo.take(4)];
    const tx = txSettings(this.source);
    const withCrc = !this.quirks.authNeedsTxCrc || tx.crc !== undefined;
    this.clearBits(Reg.Error, RECEPTION_FAULTS | Fault.FifoWrite);
    const request = { command, uid, key: this.key, withCrc };
    this.authenticate(request, tx, rxSettings(this.source), (accepted) => {
      if (!accepted) this.fail(Fault.Protocol);
      this.finish(accepted || this.quirks.idleAfterBadAuth ? Irq.Idle : 0);
    });
  }

  private reportCollision(position: number): void {
    this.registers[Reg.RxColl] = position < 0x40 ? 0x80 | position : 0;
    this.fail(Fault.Collision | (this.peek(Reg.RxBitCtrl) & 8 ? Fault.Integrity : 0));
  }

  private storeEnd(reception: Reception, stored: number): void {
    const { bytes, bitCount, collision, settings } = reception;
    const allowedBits = bitCount < 8 && this.peek(Reg.RxCtrl) & 0x80;
    let end = bytes.length;
    if (settings.crc && !settings.keepsCrc && !allowedBits) end -= settings.crc.width >> 3;
    if (collision !== undefined && this.quirks.collidingByteMissing) {
      end = Math.min(end, (collision + settings.align) >> 3);
    }
    this.fifo.pushAll(bytes.subarray(stored, Math.max(end, 0)));
    this.writeBits(Reg.RxBitCtrl, 7, bitCount);
    if (reception.crcError || reception.parityError) this.fail(Fault.Integrity);
  }
}
