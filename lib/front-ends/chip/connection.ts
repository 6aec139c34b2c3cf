import { busFailure } from '../../bus/device-errors';
import type { InterruptLine } from '../../bus/linux-interrupt-line';
import type { Port, ResetLine, SpiPort } from '../../bus/ports';
import type { Chip, ChipFamily } from '../../chips/chip';
import {
  confirmChip,
  identify,
  noChipFound,
  type ProbeOptions,
  ruleOutPn532,
} from '../../chips/identify/identify';
import { type ChipName, CHIPS } from '../../chips/table';
import { testWires } from '../../chips/wire-test';
import { type Clock, sleep } from '../../clock';
import { speedFor } from '../../settings/bus';
import type { Configuration } from '../../settings/reader';
import type { Hardware } from './hardware';
import { type ProvenSpeed, proveSpeed } from './spi-speed';

const RESET_PULSE_MS = 5;
const CRYSTAL_START_MS = 50;
/** Every chip follows this clock, a PN532 on long wires too. */
const PROBE_SPI_HZ = 1_000_000;

/** One attempt at reaching a chip. It can be closed at any moment, also while it opens. */
export class ChipConnection {
  interruptLine?: InterruptLine;
  /** Something odd about the wires that does not stop the reader from working. */
  warning?: string;
  /** Resets the chip through its pin, if that is wired. */
  pulseReset = (): Promise<void> => Promise.resolve();
  private readonly cleanUps: (() => unknown)[] = [];
  private isClosed = false;
  private closing = Promise.resolve();

  constructor(
    private readonly configuration: Configuration,
    private readonly hardware: Hardware,
    private readonly clock: Clock,
  ) {}

  /** Gives the chip, reset and with its field off. */
  async open(): Promise<Chip> {
    const { configuration, hardware, clock } = this;
    const line = await hardware.openResetLine?.();
    if (line) this.keep(() => line.close());
    const { name, address } = await this.claimChip(line);
    const { family, technologies } = CHIPS[name];
    if (line) {
      this.pulseReset = async () => {
        await this.drive(line, !family.runsWhenHigh, RESET_PULSE_MS);
        await this.drive(line, family.runsWhenHigh, CRYSTAL_START_MS);
      };
      await this.pulseReset();
    }
    const isGuess = configuration.chip === 'auto';
    const wanted = speedFor(configuration, family);
    const isKnown =
      isGuess || (await this.probing(wanted, address, (port, at) => confirmChip(name, port, at)));
    const { speed, warning } = await this.proveWires(family, wanted, address);
    this.warning = warning;
    const port = await this.openPort(speed, address);
    const chip = await family
      .connect(port, { name, technologies, speed, clock, isGuess })
      .catch(async (error: unknown) => {
        if (!isKnown) await ruleOutPn532(name, port, speed, clock);
        throw error;
      });
    const interruptLine = (this.interruptLine = await hardware.openInterruptLine?.());
    if (interruptLine) this.keep(() => interruptLine.close());
    return chip;
  }

  /** Frees all that is open so far, last first. */
  close(): Promise<void> {
    this.isClosed = true;
    return this.freeFrom(0);
  }

  /** Finds out which chip it is and where, unless the settings say so. */
  private async claimChip(line?: ResetLine): Promise<{ name: ChipName; address: number }> {
    const { chip, wire, addresses } = this.configuration;
    for (const address of addresses) {
      const held = this.cleanUps.length;
      const release = await this.hardware.claim?.(address);
      if (release) this.keep(release);
      const name = chip === 'auto' ? await this.identifyAt(address, line) : chip;
      if (name) return { name, address };
      await this.freeFrom(held);
    }
    throw noChipFound(wire, addresses);
  }

  private identifyAt(address: number, line?: ResetLine): Promise<ChipName | undefined> {
    return this.probing(this.configuration.speed, address, async (port, at) => {
      // Some chips run while their reset pin is high, the others while it is low.
      for (const high of line ? [true, false] : [true]) {
        if (line) await this.drive(line, high, CRYSTAL_START_MS);
        const name = await identify(port, at);
        if (name) return name;
      }
      return undefined;
    });
  }

  private proveWires(
    { wireTest }: ChipFamily,
    wanted: number,
    address: number,
  ): Promise<ProvenSpeed> {
    const { wire, hasOwnSpeed } = this.configuration;
    if (wire !== 'spi' || !wireTest) return Promise.resolve({ speed: wanted });
    return proveSpeed(wanted, hasOwnSpeed, (hz) =>
      this.withPort(hz, address, (port) => testWires(port as SpiPort, wireTest, this.clock)),
    );
  }

  private probing<T>(
    wanted: number,
    address: number,
    probe: (port: Port, at: ProbeOptions) => Promise<T>,
  ): Promise<T> {
    const speed = this.configuration.wire === 'spi' ? Math.min(wanted, PROBE_SPI_HZ) : wanted;
    return this.withPort(speed, address, (port) =>
      probe(port, { speed, address, clock: this.clock }),
    );
  }

  /** After a failure the port stays open until the connection is closed. */
  private async withPort<T>(
    speed: number,
    address: number,
    work: (port: Port) => Promise<T>,
  ): Promise<T> {
    const held = this.cleanUps.length;
    const result = await work(await this.openPort(speed, address));
    await this.freeFrom(held);
    return result;
  }

  private async openPort(speed: number, address: number): Promise<Port> {
    this.requireOpen();
    const port = await this.hardware.openPort({ speed, address });
    this.keep(() => port.close());
    return port;
  }

  private async drive(line: ResetLine, high: boolean, thenWaitMs: number): Promise<void> {
    this.requireOpen();
    await line.drive(high);
    if (this.isClosed) this.keep(() => line.close()); // Again, since driving has taken the line anew.
    await sleep(this.clock, thenWaitMs);
  }

  private freeFrom(index: number): Promise<void> {
    this.closing = this.closing.then(async () => {
      for (const cleanUp of this.cleanUps.splice(index).reverse()) {
        await Promise.allSettled([Promise.resolve().then(cleanUp)]);
      }
    });
    return this.closing;
  }

  private keep(cleanUp: () => unknown): void {
    this.cleanUps.push(cleanUp);
    this.requireOpen();
  }

  private requireOpen(): void {
    if (this.isClosed) throw busFailure('The reader was stopped.');
  }
}
