import type { Pn532Quirks } from '../quirks';
import { Command, Fault, Irq, Reg } from '../rc522/registers';
import { type Outcome, Status, type Task } from './task';
import type { ContactlessUnit } from './unit';

export interface Answer extends Outcome {
  /** The valid bits of the last byte; 0 is all. */
  readonly lastBits: number;
  readonly collided: boolean;
}

/** How often the firmware looks at the radio's flags. */
const LOOP_MICROS = 50;
const FIFO_SIZE = 64;
const MAX_ANSWER = 262;
const FIELD_OFF_MICROS = 5000;
const CARD_START_MICROS = 5100;
const FELICA_START_MICROS = 20_400;
const FELICA_FRAMING = 2;
/** Makes the timer count in steps of 100 µs. */
const PRESCALER = 678;
/** RFCfg, GsN, CWGsP, ModGsP, RxThreshold and ModWidth, which each search loads. */
const TYPE_A_ANALOG = [
  [0x26, 0x59],
  [0x27, 0xf4],
  [0x28, 0x3f],
  [0x29, 0x11],
  [0x18, 0x85],
  [0x24, 0x26],
] as const;
/** RFCfg, GsN, CWGsP, ModGsP and RxThreshold. */
const FELICA_ANALOG = [
  [0x26, 0x69],
  [0x27, 0xff],
  [0x28, 0x3f],
  [0x29, 0x11],
  [0x18, 0x85],
] as const;

/** The firmware's use of the contactless interface unit, which is a PN512. */
export class Radio {
  /** False in low-battery mode. */
  powered = false;
  /** RFConfiguration's time-out code, 100 µs × 2^(code − 1), where 0 is none. */
  timeoutCode = 0x0a;
  /** How often a frame that got no answer is sent again. */
  retries = 0;

  constructor(
    readonly unit: ContactlessUnit,
    readonly quirks: Pn532Quirks,
  ) {}

  get fieldOn(): boolean {
    return (this.unit.peek(Reg.TxControl) & 3) !== 0;
  }

  change(register: number, mask: number, value: number): void {
    this.unit.write(register, (this.unit.peek(register) & ~mask) | (value & mask));
  }

  setField(on: boolean): void {
    this.change(Reg.TxControl, 3, on && this.powered ? 3 : 0);
  }

  *dropField(): Task<void> {
    this.setField(false);
    yield FIELD_OFF_MICROS;
  }

  /** Gives cards time to start, if the field was off or has carried another technology. */
  *prepareSearch(mode: number): Task<void> {
    const isReady = this.fieldOn && (this.unit.peek(Reg.TxMode) & 3) === (mode & 3);
    this.tune(mode);
    if (isReady) return;
    this.setField(true);
    yield (mode & 3) === FELICA_FRAMING ? FELICA_START_MICROS : CARD_START_MICROS;
  }

  setCrc(on: boolean): void {
    for (const mode of [Reg.TxMode, Reg.RxMode]) this.change(mode, 0x80, on ? 0x80 : 0);
  }

  /** Sets up a reader with a value of TxMode and RxMode, and ends any MIFARE cipher. */
  tune(mode: number): void {
    const { unit } = this;
    unit.write(Reg.TxMode, mode);
    unit.write(Reg.RxMode, mode);
    unit.write(Reg.Control, 0x10);
    unit.write(Reg.BitFraming, 0);
    unit.write(Reg.Status2, 0);
    const analog = [TYPE_A_ANALOG, [], FELICA_ANALOG][mode & 3] ?? [];
    for (const [register, value] of analog) unit.write(register, value);
    this.change(Reg.TxAsk, 0x40, mode & 3 ? 0 : 0x40);
    this.change(Reg.MfRx, 0x10, mode & 3 ? 0x10 : 0);
  }

  stop(): void {
    this.unit.write(Reg.Command, Command.Idle);
  }

  /** One frame under the registers as they are. With no bytes it only listens. */
  *transceive(bytes: readonly number[], timeoutCode = this.timeoutCode): Task<Answer> {
    const { unit } = this;
    const unsent = [...bytes];
    const data: number[] = [];
    this.start(bytes.length ? Command.Transceive : Command.Receive, unsent, timeoutCode);
    if (bytes.length) this.change(Reg.BitFraming, 0x80, 0x80);
    let flags = 0;
    while (!(flags & (Irq.Rx | Irq.Timer))) {
      yield LOOP_MICROS;
      flags = unit.read(Reg.ComIrq);
      if (bytes.length && !(flags & Irq.Tx)) this.fill(unsent);
      else while (unit.read(Reg.FifoLevel)) data.push(unit.read(Reg.FifoData));
    }
    const faults = unit.read(Reg.Error);
    const lastBits = unit.read(Reg.Control) & 7;
    this.stop();
    const status = flags & Irq.Rx ? this.statusOf(faults, data.length) : Status.Timeout;
    const collided = (faults & Fault.Collision) !== 0;
    return { status, data: data.slice(0, MAX_ANSWER), lastBits, collided };
  }

  /** As `transceive`, with the host's number of retries. */
  *persist(bytes: readonly number[]): Task<Answer> {
    for (let attempt = 0; ; attempt++) {
      const answer = yield* this.transceive(bytes);
      if (answer.status !== Status.Timeout || attempt >= this.retries) return answer;
    }
  }

  /** Takes the command, the block, the key and four bytes of UID. Gives the status. */
  *authenticate(request: readonly number[]): Task<number> {
    this.start(Command.Authenticate, [...request], this.timeoutCode);
    let flags = 0;
    while (!(flags & (Irq.Idle | Irq.Err | Irq.Timer))) {
      yield LOOP_MICROS;
      flags = this.unit.read(Reg.ComIrq);
    }
    this.stop();
    if (flags & Irq.Timer) return this.quirks.silentAuthStatus;
    return flags & Irq.Err ? Status.Authentication : Status.Ok;
  }

  private start(command: number, unsent: number[], timeoutCode: number): void {
    const { unit } = this;
    const reload = timeoutCode ? 2 ** (Math.min(timeoutCode, 16) - 1) - 1 : 0;
    this.stop();
    this.change(Reg.Control, 0x80, 0x80);
    unit.write(Reg.TMode, (timeoutCode ? 0x80 : 0) | (PRESCALER >> 8));
    unit.write(Reg.TPrescaler, PRESCALER & 0xff);
    unit.write(Reg.TReloadHigh, reload >> 8);
    unit.write(Reg.TReloadHigh + 1, reload & 0xff);
    unit.write(Reg.FifoLevel, 0x80);
    unit.write(Reg.ComIrq, 0x7f);
    this.fill(unsent);
    unit.write(Reg.Command, command);
    // No frame will go out to start the timer.
    const idle = command === Command.Receive || !this.fieldOn;
    if (idle && timeoutCode) this.change(Reg.Control, 0x40, 0x40);
  }

  private fill(unsent: number[]): void {
    const room = FIFO_SIZE - this.unit.read(Reg.FifoLevel);
    for (const byte of unsent.splice(0, room)) this.unit.write(Reg.FifoData, byte);
  }

  private statusOf(faults: number, length: number): number {
    if (faults & Fault.Collision) return faults & Fault.Parity ? this.quirks.collisionStatus : 0x06;
    if (faults & Fault.Overflow || length > MAX_ANSWER) return Status.Overflow;
    if (faults & Fault.Parity) return Status.Parity;
    if (faults & Fault.Crc) return Status.Crc;
    return faults & Fault.Protocol ? Status.Framing : Status.Ok;
  }
}
