import type { Antenna } from '../../air';
import type { Pn532Quirks } from '../quirks';
import { Firmware } from './firmware';
import { ACK_FRAME, type HostFrame, responseFrame, SYNTAX_ERROR_FRAME } from './frames';
import { forEver, type Reply, type Task } from './task';
import { ContactlessUnit } from './unit';

export type Bus = 'uart' | 'spi' | 'i2c';

export interface Outgoing {
  bytes: Buffer;
  readonly bus: Bus;
  readonly baud: number;
  readonly readyAt: number;
  /** SPI has read a part of it. */
  isBegun?: boolean;
}

const WAKE_SOURCES = { uart: 0x10, spi: 0x20, i2c: 0x80 };
const ALL_SOURCES = 0xff;
const FROM_HOST = 0xd4;

/** The microcontroller: power states, and the dialogue of command, ACK and response. */
export class Controller {
  readonly unit: ContactlessUnit;
  /** Frames for the host, oldest first. */
  outbox: Outgoing[] = [];
  baud = 115_200;
  /** Counts resets and sleeps, after which a half-received frame is gone. */
  lapses = 0;
  private firmware: Firmware;
  private readonly alarm;
  private running = false;
  private hung = false;
  private held = false;
  private lastResponse?: Buffer;
  /** The sources that wake it, while it sleeps. */
  private sleeping?: number;
  private deafUntil = 0;
  private readonly doze;

  constructor(
    antenna: Antenna,
    readonly quirks: Pn532Quirks,
    private readonly version: number,
  ) {
    this.unit = new ContactlessUnit(antenna, quirks);
    this.alarm = this.unit.agenda.newAlarm();
    this.doze = this.unit.agenda.newAlarm();
    this.firmware = new Firmware(this.unit, quirks, version);
    this.reset(0);
  }

  get now(): number {
    return this.unit.agenda.now;
  }

  get listening(): boolean {
    return !this.held && this.sleeping === undefined && this.now >= this.deafUntil;
  }

  /** The earliest time at which the running command can have a response ready. */
  get soonestResponse(): number {
    return this.running ? this.alarm.due + this.quirks.responseMicros : Infinity;
  }

  reset(busyMicros = this.quirks.startUpMicros): void {
    this.unit.reset(0);
    this.firmware = new Firmware(this.unit, this.quirks, this.version);
    this.dropUnsent(false);
    this.running = this.hung = false;
    this.lastResponse = undefined;
    this.baud = 115_200;
    this.deafUntil = this.now + busyMicros;
    this.sleep(ALL_SOURCES);
  }

  holdInReset(held: boolean): void {
    if (held === this.held) return;
    this.held = held;
    this.reset();
  }

  /** The chip has no reset command, so the host's abort frame ends this as well. */
  hang(): void {
    this.hung = true;
    this.alarm.cancel();
  }

  /** Gives whether this signal woke it. */
  wake(bus: Bus): boolean {
    if (this.held || this.now < this.deafUntil) return false;
    if (!((this.sleeping ?? 0) & WAKE_SOURCES[bus])) return false;
    this.sleeping = undefined;
    this.deafUntil = this.now + this.quirks.wakeMicros;
    this.noteTraffic();
    return true;
  }

  /** In low-battery mode only traffic on the bus keeps the chip awake. */
  noteTraffic(): void {
    if (!this.firmware.lowBattery) return;
    this.doze.at(Math.max(this.now, this.deafUntil) + this.quirks.dozeMicros, () => {
      const isIdle = !this.running && !this.outbox.length && this.sleeping === undefined;
      if (isIdle && this.firmware.lowBattery) this.sleep(ALL_SOURCES);
    });
  }

  receive(frame: HostFrame, bus: Bus): void {
    if (frame === 'nack') {
      if (!this.lastResponse || this.running) return;
      if (bus === 'spi' && this.quirks.spiNack === 'ignored') return;
      this.dropUnsent();
      this.send(this.lastResponse, bus, this.quirks.ackMicros);
      return;
    }
    if (frame === 'ack') {
      if (this.running) this.hung = false;
      this.baud = this.firmware.nextBaud ?? this.baud;
    }
    this.abort();
    if (frame === 'ack') {
      const relapses = this.firmware.lowBattery && this.quirks.ackInLowBattery === 'sleeps';
      if (relapses) this.sleep(ALL_SOURCES);
      return;
    }
    this.send(ACK_FRAME, bus, this.quirks.ackMicros);
    this.running = true;
    this.lastResponse = undefined;
    const task = this.hung ? forEver() : this.execute(frame);
    const step = (): void => {
      const { done, value } = task.next();
      if (done) this.respond(frame[1] ?? 0, value, bus);
      else this.alarm.at(this.now + value, step);
    };
    this.alarm.after(this.quirks.ackMicros, step);
  }

  /** The host has taken all of the oldest frame. */
  delivered(): void {
    const frame = this.outbox.shift();
    if (this.running || this.outbox.length || frame?.bytes === ACK_FRAME) return;
    const { firmware } = this;
    const relapses = firmware.lowBattery && this.quirks.lowBatterySleepsAgain;
    const sources = firmware.wakeSources ?? (relapses ? ALL_SOURCES : undefined);
    firmware.wakeSources = undefined;
    if (sources !== undefined) this.sleep(sources);
  }

  private *execute([identifier, command, ...data]: Buffer): Task<Reply> {
    if (identifier !== FROM_HOST || command === undefined) return 'syntax-error';
    return yield* this.firmware.run(command, data);
  }

  private respond(command: number, reply: Reply, bus: Bus): void {
    const frame = reply === 'syntax-error' ? SYNTAX_ERROR_FRAME : responseFrame(command, reply);
    this.running = false;
    this.lastResponse = frame.subarray(bus === 'spi' && this.quirks.shortSpiPreamble ? 1 : 0);
    this.send(this.lastResponse, bus, this.quirks.responseMicros);
  }

  private send(bytes: Buffer, bus: Bus, afterMicros: number): void {
    this.outbox.push({ bytes, bus, baud: this.baud, readyAt: this.now + afterMicros });
  }

  abort(): void {
    if (this.running) this.firmware.radio.stop();
    this.alarm.cancel();
    this.running = false;
    this.firmware.nextBaud = this.firmware.wakeSources = undefined;
    this.dropUnsent();
  }

  /** What a UART has begun to send is on its way. */
  private dropUnsent(keepsBegun = this.quirks.spiPartlyRead === 'stays'): void {
    this.outbox = this.outbox.filter(({ bus, readyAt, isBegun }) =>
      bus === 'uart' ? readyAt <= this.now : isBegun && keepsBegun,
    );
  }

  private sleep(sources: number): void {
    this.sleeping = sources;
    this.lapses++;
  }
}
