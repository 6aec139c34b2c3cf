import { invalidInput } from '../../../errors';
import type { Antenna } from '../../air';
import { Random } from '../../random';
import type { ChipTwin, UartBurst } from '../../twin';
import { mirror } from '../line-coding';
import type { Pn532Quirks } from '../quirks';
import { type Bus, Controller, type Outgoing } from './controller';
import { ACK_FRAME, FrameReceiver } from './frames';

const [SPI_WRITE, SPI_STATUS, SPI_READ] = [0x01, 0x02, 0x03];
const BAUD_TOLERANCE = 0.04;
/** The UART wakes the chip on the fifth rising edge, which one byte 55 gives. */
const WAKE_EDGES = 5;

function risingEdges(byte: number): number {
  const levels = (byte | 0x100) << 1;
  return (levels & ~(levels << 1)).toString(2).replaceAll('0', '').length;
}

/** A PN532 at its pins. It answers on the bus that the command came by. */
export class Pn532Twin implements ChipTwin {
  readonly maxSpiHz = 5_000_000;
  readonly i2cAddress = 0x24;
  /** The commands that it has taken, and the sound frames that it has missed. */
  readonly counts = { commands: 0, missed: 0 };
  private readonly controller: Controller;
  private readonly receiver = new FrameReceiver();
  private lapsesSeen = 0;
  private edges = 0;
  private misses = { share: 0, random: new Random() };
  private commandAt = -Infinity;
  /** After a response, the UART and I2C are deaf for a moment. */
  private gapUntil = -Infinity;
  private uartSendsUntil = 0;

  constructor(
    antenna: Antenna,
    version: number,
    private readonly quirks: Pn532Quirks,
  ) {
    this.controller = new Controller(antenna, quirks, version);
  }

  /** From now on the chip overhears this share of the host's frames. 0 ends that. */
  missCommands(share: number, seed?: number): void {
    if (!(share >= 0 && share <= 1)) {
      throw invalidInput(`The share of missed commands must be from 0 to 1, not ${share}.`);
    }
    this.misses = { share, random: seed === undefined ? this.misses.random : new Random(seed) };
  }

  spi(mosi: Buffer, startsAt: number, microsPerByte: number): Buffer {
    const { controller } = this;
    const miso = Buffer.alloc(mosi.length, this.quirks.deadBusByte);
    this.runUntil(startsAt);
    if (!mosi.length) return miso;
    controller.wake('spi');
    this.runUntil(startsAt + microsPerByte);
    if (!controller.listening) return miso;
    controller.noteTraffic();
    miso.fill(0);
    const [operation, ...bytes] = mosi.map(mirror);
    const isEarly = startsAt + 0.01 < this.commandAt + this.quirks.spiSettleMicros;
    if (operation === SPI_STATUS && isEarly) controller.abort();
    if (operation === SPI_STATUS) miso.fill(this.ready('spi') ? 1 : 0, 1);
    else if (operation === SPI_READ) this.shiftOut(miso);
    else if (operation === SPI_WRITE) this.takeAll(bytes, 'spi', microsPerByte);
    return Buffer.from(miso.map(mirror));
  }

  uart(byte: number, baud: number, at: number): UartBurst[] {
    const { controller } = this;
    const earlier = this.uartOutput(at);
    if (!controller.listening) {
      this.edges += risingEdges(byte);
      if (this.edges >= WAKE_EDGES && controller.wake('uart')) this.edges = 0;
    } else {
      this.edges = 0;
      controller.noteTraffic();
      const inStep = Math.abs(baud / controller.baud - 1) <= BAUD_TOLERANCE;
      if (inStep && at >= this.gapUntil) this.take(byte, 'uart');
    }
    return earlier;
  }

  uartOutput(at: number): UartBurst[] {
    const bursts: UartBurst[] = [];
    this.runUntil(at);
    for (let frame = this.ready('uart'); frame; frame = this.ready('uart')) {
      bursts.push({ bytes: frame.bytes, baud: frame.baud, startsAt: frame.readyAt });
      const { uartDeafMicros } = this.quirks;
      const micros = (frame.bytes.length * 10_000_000) / frame.baud;
      this.uartSendsUntil = Math.max(this.uartSendsUntil, frame.readyAt) + micros;
      if (uartDeafMicros && frame.bytes !== ACK_FRAME)
        this.gapUntil = this.uartSendsUntil + uartDeafMicros;
      this.controller.delivered();
    }
    return bursts;
  }

  get nextUartOutput(): number {
    const [next] = this.controller.outbox;
    return next?.bus === 'uart' ? next.readyAt : this.controller.soonestResponse;
  }

  i2cWrite(bytes: Buffer, startsAt: number, microsPerByte: number): boolean {
    if (!this.addressed(startsAt + microsPerByte)) return false;
    this.takeAll(bytes, 'i2c', microsPerByte);
    return true;
  }

  /** A read that goes past the status byte uses the frame up, however little of it is taken. */
  i2cRead(count: number, startsAt: number, microsPerByte: number): Buffer | undefined {
    if (!this.addressed(startsAt + microsPerByte)) return undefined;
    const bytes = Buffer.alloc(count);
    const frame = this.ready('i2c');
    if (frame) Buffer.of(0x01, ...frame.bytes).copy(bytes);
    if (!frame || count <= 1) return bytes;
    if (frame.bytes !== ACK_FRAME)
      this.gapUntil = startsAt + (count + 1) * microsPerByte + this.quirks.i2cDeafMicros;
    this.controller.delivered();
    return bytes;
  }

  setResetPin(high: boolean, at: number): void {
    this.runUntil(at);
    this.controller.holdInReset(!high);
  }

  brownOut(at: number): void {
    this.runUntil(at);
    this.controller.reset();
  }

  hang(at: number): void {
    this.runUntil(at);
    this.controller.hang();
  }

  /** The level on the interrupt pin, which is low while a frame waits for the host. */
  irqPin(at: number): boolean {
    this.runUntil(at);
    return !this.ready('spi') && !this.ready('i2c');
  }

  private runUntil(at: number): void {
    this.controller.unit.agenda.runUntil(at);
  }

  private addressed(at: number): boolean {
    const { controller, quirks } = this;
    this.runUntil(at);
    if (controller.wake('i2c') && quirks.i2cAsleep === 'stretches') {
      this.runUntil(controller.now + quirks.wakeMicros);
    }
    if (at < this.gapUntil) return false;
    controller.noteTraffic();
    const busy = controller.outbox[0]?.bytes === ACK_FRAME && !this.ready('i2c');
    return controller.listening && !(busy && quirks.i2cRefusesWhileBusy);
  }

  private ready(bus: Bus): Outgoing | undefined {
    const [next] = this.controller.outbox;
    // Allows for rounding in a caller that counts milliseconds.
    return next?.bus === bus && next.readyAt <= this.controller.now + 0.01 ? next : undefined;
  }

  /** A read that goes on with a frame gets its first byte during the operation byte. */
  private shiftOut(miso: Buffer): void {
    const frame = this.ready('spi');
    if (!frame) return;
    const copied = frame.bytes.copy(miso, frame.isBegun ? 0 : 1);
    // The postamble need not be read.
    if (copied >= frame.bytes.length - 1) this.controller.delivered();
    else frame.bytes = frame.bytes.subarray(copied);
    frame.isBegun = true;
  }

  /** A frame must fit in one transfer. */
  private takeAll(bytes: Iterable<number>, bus: Bus, microsPerByte: number): void {
    this.receiver.restart();
    for (const byte of bytes) {
      this.runUntil(this.controller.now + microsPerByte);
      this.controller.noteTraffic();
      this.take(byte, bus);
    }
  }

  private take(byte: number, bus: Bus): void {
    const { controller, receiver } = this;
    if (this.lapsesSeen !== controller.lapses) receiver.restart();
    this.lapsesSeen = controller.lapses;
    const frame = receiver.push(byte);
    if (!frame) return;
    const { share, random } = this.misses;
    if (share && random.below(2 ** 32) < share * 2 ** 32) {
      this.counts.missed++;
      return;
    }
    if (Buffer.isBuffer(frame)) {
      this.counts.commands++;
      this.commandAt = controller.now;
    }
    controller.receive(frame, bus);
  }
}
