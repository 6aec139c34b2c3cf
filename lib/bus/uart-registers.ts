import { type Clock, sleep } from '../clock';
import { invalidInput } from '../errors';
import { busFailure } from './device-errors';
import type { SerialPort } from './ports';
import type { Access, RegisterBus, UartDialect } from './register-bus';

/** Values of the SerialSpeed register, the same in both chip families. */
export const SPEED_CODES = new Map([
  [7200, 0xfa],
  [9600, 0xeb],
  [14400, 0xda],
  [19200, 0xcb],
  [38400, 0xab],
  [57600, 0x9a],
  [115200, 0x7a],
  [128000, 0x74],
  [230400, 0x5a],
  [460800, 0x3a],
  [921600, 0x1c],
  [1228800, 0x15],
]);
export const REGISTER_BAUD_RATES = [...SPEED_CODES.keys()];

const READ_FLAG = 0x80;
const UNUSED_ADDRESS_BIT = 0x40;
const WAKE_UP = 0x55;
const WAKE_MS = 5;
/** Covers a USB adapter's latency many times over. */
const ANSWER_TIMEOUT_MS = 250;
const PROBE_TIMEOUT_MS = 60;

/** Fastest first: to a slower chip a read stays a read, while a faster one sees zeros, which write. */
export function inSafeOrder(baudRates: readonly number[]): number[] {
  return [...new Set(baudRates)].sort((one, other) => other - one);
}

/** Reads a register of a chip that may not be there, or may run at another rate. */
export async function peekOverUart(
  port: SerialPort,
  register: number,
): Promise<number | undefined> {
  port.discardInput();
  await port.write(Buffer.of(READ_FLAG | register));
  return (await port.read(1, PROBE_TIMEOUT_MS))[0];
}

/** For a silent chip: one that a wrong bit has put to sleep hears nothing else. */
export async function wakeOverUart(port: SerialPort): Promise<void> {
  await port.write(Buffer.of(WAKE_UP));
  // One that is awake echoes it as a write to a register that every driver sets, and wants a value.
  if ((await port.read(1, WAKE_MS)).length) await port.write(Buffer.of(0));
}

/** One exchange for each byte: the chips have no bursts and are not known to buffer requests. */
export class UartRegisters implements RegisterBus {
  readonly kind = 'uart';
  readonly batches = false;

  constructor(
    private readonly port: SerialPort,
    private readonly dialect: UartDialect,
    private readonly baud: number,
    private readonly clock: Clock,
  ) {}

  async run(accesses: readonly Access[]): Promise<Buffer> {
    const values: number[] = [];
    for (const access of accesses) {
      if ('read' in access) {
        for (let n = 0; n < access.count; n++) values.push(await this.ask(READ_FLAG | access.read));
      } else if ('write' in access) {
        for (const byte of Array.from(access.bytes)) await this.write(access.write, byte);
      } else {
        await sleep(this.clock, access.pauseMicros / 1000);
      }
    }
    return Buffer.from(values);
  }

  async restartChip(register: number, value: number, settleMs: number): Promise<void> {
    // A program that crashed leaves the chip at the working rate.
    await this.findChip([this.dialect.baudAfterReset, this.baud]);
    await this.port.write(Buffer.of(register, value));
    await sleep(this.clock, settleMs); // The echo may be cut short by the reset, so it is not read.
    await this.findChip([this.dialect.baudAfterReset, this.baud]);
    await this.changeRate(this.baud);
  }

  release(): Promise<void> {
    return this.changeRate(this.dialect.baudAfterReset);
  }

  private async findChip(likelyRates: readonly number[]): Promise<void> {
    for (const baud of inSafeOrder(likelyRates)) {
      await this.port.setBaudRate(baud);
      // The chip may take the first byte as the data of a write that was cut off.
      for (let attempt = 0; attempt < 3; attempt++) {
        const code = await peekOverUart(this.port, this.dialect.speedRegister);
        if (code === SPEED_CODES.get(baud)) return;
      }
    }
    throw busFailure(
      'No chip answers on the serial port. Check the wiring (TX to RX, RX to TX, ground, power), that the board is set to UART, and the chosen chip.',
    );
  }

  private async changeRate(baud: number): Promise<void> {
    const code = SPEED_CODES.get(baud);
    if (code === undefined) throw invalidInput(`The chip cannot run at ${baud} baud.`);
    // The echo may come at either rate, so the new rate is confirmed by a read instead.
    await this.port.write(Buffer.of(this.dialect.speedRegister, code));
    await this.port.read(1, PROBE_TIMEOUT_MS);
    await sleep(this.clock, 5); // The echo can overtake the data byte, which must leave at the old rate.
    await this.findChip([baud]);
  }

  private async write(register: number, value: number): Promise<void> {
    if ((await this.ask(register, value)) === register) return;
    // The chip may have taken the value for an address. Whatever came next must not change its rate.
    if ((value & ~UNUSED_ADDRESS_BIT) === this.dialect.speedRegister) {
      await this.port.write(Buffer.of(SPEED_CODES.get(this.baud) ?? 0));
    }
    throw busFailure(
      'The chip echoed a wrong address on the serial port. Check the wiring, or lower the speed.',
    );
  }

  private async ask(...bytes: number[]): Promise<number> {
    await this.port.write(Buffer.from(bytes));
    const hear = async (): Promise<number | undefined> =>
      (await this.port.read(1, ANSWER_TIMEOUT_MS))[0];
    // A host that stalls can use up the first wait before it has even sent the bytes.
    const answer = (await hear()) ?? (await hear());
    if (answer === undefined) {
      throw busFailure(
        'The chip stopped answering on the serial port. Check its wiring and power.',
      );
    }
    return answer;
  }
}
