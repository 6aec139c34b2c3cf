import type { SpiFrame } from '../bus/ports';
import { flipBit } from './bits';
import { Random } from './random';
import type { ChipTwin, UartBurst } from './twin';

/** `stuck-00` and `stuck-ff` hold the line from the chip low or high. The chip still hears the host. */
export type BusFault = 'stuck-00' | 'stuck-ff' | 'unplugged';

export type Way = 'to-chip' | 'to-host';

export interface SpiResult {
  readonly miso: Buffer[];
  readonly endsAt: number;
}

/** A byte on its way to the host, complete at `at`. */
export interface UartByte {
  readonly value: number;
  readonly baud: number;
  readonly at: number;
}

export interface UartResult {
  readonly answer: UartByte[];
  /** When the last byte sent has reached the chip. */
  readonly endsAt: number;
}

export interface I2cResult {
  /** What was read, or for a write no bytes. Undefined if the transaction broke off. */
  readonly bytes?: Buffer;
  readonly endsAt: number;
}

/** Eight bits and an acknowledge at 100 kHz. */
const I2C_BYTE_MICROS = 90;
/** How long Linux keeps chip select high between the transfers of one message. */
export const CHIP_SELECT_GAP_MICROS = 10;
/** On wires that are too slow for the clock, one chip select in so many has a wrong bit. */
const FRAMES_PER_SLIP = 8;
const NO_BYTES = Buffer.alloc(0);
const BAUD_TOLERANCE = 0.04;
const uartByteMicros = (baud: number): number => 10_000_000 / baud;

function inverted(bytes: Buffer, bit: number): Buffer {
  const copy = Buffer.from(bytes);
  if (bit < copy.length * 8) flipBit(copy, bit);
  return copy;
}

/**
 * The wires to a twin, with no clock of their own. Times are microseconds. A call that names a
 * time at which the wires are still busy starts when they are free, so the twin never steps back.
 */
export class Wires {
  fault?: BusFault;
  /** Asked at each I2C transaction. A number breaks it off after that many bytes have passed. */
  i2cGlitch?: (length: number) => number | undefined;
  i2cTransactions = 0;
  /** Asked for each run of bytes on SPI, I2C or a UART. A number inverts that bit of it. */
  bitError?: (bits: number, way: Way) => number | undefined;
  /** Above this SPI clock, long wires spoil some of the bits each way. */
  cleanUpToHz = Infinity;
  private time = 0;
  private chipSendsUntil = 0;
  private readonly noise: Random;

  constructor(
    private readonly twin: ChipTwin,
    seed?: number,
  ) {
    this.noise = new Random(seed);
  }

  spi(frames: readonly SpiFrame[], hz: number, startsAt: number): SpiResult {
    const microsPerByte = 8_000_000 / hz;
    const understood = hz <= this.twin.maxSpiHz && this.fault !== 'unplugged';
    const carry = (bytes: Buffer, way: Way): Buffer => {
      const slips = hz > this.cleanUpToHz && !this.noise.below(FRAMES_PER_SLIP);
      return slips ? inverted(bytes, this.noise.below(bytes.length * 8)) : this.spoil(bytes, way);
    };
    this.advance(startsAt);
    const miso = frames.map(({ send, delayMicros = 0 }, index) => {
      if (index) this.time += CHIP_SELECT_GAP_MICROS;
      const answer = understood
        ? carry(this.twin.spi(carry(send, 'to-chip'), this.time, microsPerByte), 'to-host')
        : this.noise.bytes(send.length);
      this.time += send.length * microsPerByte + delayMicros;
      return this.fault ? Buffer.alloc(send.length, this.fault === 'stuck-00' ? 0 : 0xff) : answer;
    });
    return { miso, endsAt: this.time };
  }

  uart(bytes: Buffer, baud: number, startsAt: number): UartResult {
    const answer: UartByte[] = [];
    this.advance(startsAt);
    for (const byte of this.spoil(bytes, 'to-chip')) {
      this.time += uartByteMicros(baud);
      if (this.fault === 'unplugged') continue;
      answer.push(...this.carry(this.twin.uart(byte, baud, this.time)));
    }
    return { answer, endsAt: this.time };
  }

  /** When to call `uartOutput`, for a chip that answers in its own time. */
  get nextUartOutput(): number {
    return this.twin.nextUartOutput ?? Infinity;
  }

  uartOutput(at: number): UartByte[] {
    return this.carry(this.twin.uartOutput?.(this.advance(at)) ?? []);
  }

  i2cWrite(address: number, bytes: Buffer, startsAt: number): I2cResult {
    const heard = this.spoil(bytes, 'to-chip');
    return this.i2c(address, bytes.length, startsAt, (length) =>
      this.twin.i2cWrite?.(heard.subarray(0, length), this.time, I2C_BYTE_MICROS)
        ? NO_BYTES
        : undefined,
    );
  }

  i2cRead(address: number, count: number, startsAt: number): I2cResult {
    const { bytes, endsAt } = this.i2c(address, count, startsAt, (length) =>
      this.twin.i2cRead?.(length, this.time, I2C_BYTE_MICROS),
    );
    if (this.fault === 'stuck-00') return { bytes: Buffer.alloc(count), endsAt };
    return { bytes: bytes && this.spoil(bytes, 'to-host'), endsAt };
  }

  /** One bus cycle: a write if there is a value. An open bus reads FF. */
  parallel(address: number, value: number | undefined, startsAt: number): number {
    const at = this.advance(startsAt);
    if (value !== undefined) this.twin.parallelWrite?.(address, value, at);
    const read = value ?? this.twin.parallelRead?.(address, at) ?? 0xff;
    if (!this.fault) return read;
    return this.fault === 'stuck-00' ? 0 : 0xff;
  }

  /** What a host that listens at `baud` makes of a byte. */
  sample(byte: UartByte, baud: number): number {
    const inStep = Math.abs(byte.baud / baud - 1) <= BAUD_TOLERANCE;
    return inStep ? byte.value : byte.value ^ (1 + this.noise.below(255));
  }

  setResetPin(high: boolean, at: number): void {
    this.twin.setResetPin(high, this.advance(at));
  }

  brownOut(at: number): void {
    this.twin.brownOut(this.advance(at));
  }

  hang(at: number): void {
    this.twin.hang(this.advance(at));
  }

  /** Lets the twin do what is due by `at`. A chip select without a clock pulse changes nothing. */
  catchUp(at: number): void {
    if (at > this.time) this.twin.spi(NO_BYTES, this.advance(at), 0);
  }

  private spoil(bytes: Buffer, way: Way): Buffer {
    const bit = this.bitError?.(bytes.length * 8, way);
    return bit === undefined ? bytes : inverted(bytes, bit);
  }

  private carry(bursts: readonly UartBurst[]): UartByte[] {
    const carried: UartByte[] = [];
    for (const burst of bursts) {
      let at = Math.max(burst.startsAt, this.chipSendsUntil);
      for (const value of this.spoil(burst.bytes, 'to-host')) {
        at += uartByteMicros(burst.baud);
        carried.push({ value: this.fault ? 0 : value, baud: burst.baud, at });
      }
      this.chipSendsUntil = at;
    }
    // High is a UART's idle level, so a line stuck there is silence.
    return this.fault === 'stuck-ff' ? [] : carried;
  }

  private i2c(
    address: number,
    length: number,
    startsAt: number,
    transact: (length: number) => Buffer | undefined,
  ): I2cResult {
    this.advance(startsAt);
    this.i2cTransactions++;
    const cut = this.i2cGlitch?.(length);
    const passing = Math.min(cut ?? length, length);
    // Data and acknowledge share one line: stuck high it carries nothing, stuck low it confirms all.
    const reaches = this.fault !== 'unplugged' && this.fault !== 'stuck-ff';
    const bytes = reaches && address === this.twin.i2cAddress ? transact(passing) : undefined;
    this.time += (1 + passing) * I2C_BYTE_MICROS;
    if (this.fault === 'stuck-00') return { bytes: NO_BYTES, endsAt: this.time };
    return { bytes: cut === undefined ? bytes : undefined, endsAt: this.time };
  }

  private advance(to: number): number {
    this.time = Math.max(this.time, to);
    return this.time;
  }
}
