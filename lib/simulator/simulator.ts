import type { I2cPort, ParallelPort, ResetLine, SerialPort, SpiPort } from '../bus/ports';
import type { Clock } from '../clock';
import { createTwin, type TwinName, type TwinOptions } from './chips/twins';
import { Field } from './field';
import {
  type Bench,
  SimulatedI2c,
  SimulatedParallel,
  SimulatedResetLine,
  SimulatedSerial,
  SimulatedSpi,
  unplugged,
} from './ports';
import type { ChipTwin } from './twin';
import { type BusFault, Wires } from './wires';

export interface SimulatorOptions extends TwinOptions {
  readonly chip: TwinName;
  readonly clock: Clock;
  /** Decides nonces, random UIDs, noise and torn writes. */
  readonly seed?: number;
  /** That of a simulator which is done with, to go on with its cards. */
  readonly field?: Field;
}

/** A reader chip with its field and its wires, for the real drivers to run on. */
export class Simulator {
  readonly field: Field;
  readonly twin: ChipTwin;
  /** The ports' synchronous core, for a caller that keeps time itself. */
  readonly wires: Wires;
  private readonly bench: Bench;

  constructor({ chip, clock, seed, field, ...twinOptions }: SimulatorOptions) {
    this.field = field ?? new Field({ seed });
    this.field.chipTime = () => this.catchUp();
    field?.setCarrier(false, clock.now() * 1000);
    this.twin = createTwin(chip, this.field, twinOptions);
    this.wires = new Wires(this.twin, seed);
    this.bench = { wires: this.wires, clock, open: new Set(), busCalls: 0 };
  }

  /** SPI transfers, serial writes, I2C transactions and parallel cycles so far. */
  get busCalls(): number {
    return this.bench.busCalls;
  }

  /** Ports and reset lines that were opened and not closed, failed ones included. */
  get openPorts(): number {
    return this.bench.open.size;
  }

  get busFault(): BusFault | undefined {
    return this.wires.fault;
  }

  /** Unplugging fails the open ports for good. The chip keeps its supply and its reset line. */
  set busFault(fault: BusFault | undefined) {
    this.wires.fault = fault;
    if (fault !== 'unplugged') return;
    for (const handle of this.bench.open) {
      if (!(handle instanceof SimulatedResetLine)) handle.fail(unplugged());
    }
  }

  openSpi(hz: number): SpiPort {
    if (this.busFault === 'unplugged') throw unplugged();
    return new SimulatedSpi(this.bench, hz);
  }

  openSerial(baud: number): SerialPort {
    if (this.busFault === 'unplugged') throw unplugged();
    return new SimulatedSerial(this.bench, baud);
  }

  openI2c(address: number): I2cPort {
    if (this.busFault === 'unplugged') throw unplugged();
    return new SimulatedI2c(this.bench, address);
  }

  openParallel(): ParallelPort {
    if (this.busFault === 'unplugged') throw unplugged();
    return new SimulatedParallel(this.bench);
  }

  openResetLine(): ResetLine {
    return new SimulatedResetLine(this.bench);
  }

  /** A dip in the supply: the chip returns to its power-on state, with no word to the host. */
  brownOut(): void {
    this.wires.brownOut(this.micros);
  }

  /** Until the next reset, the chip's commands start and never end. */
  hang(): void {
    this.wires.hang(this.micros);
  }

  private get micros(): number {
    return this.bench.clock.now() * 1000;
  }

  private catchUp(): number {
    const now = this.micros;
    this.wires.catchUp(now);
    return now;
  }
}
