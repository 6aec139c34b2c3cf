import { realpath } from 'node:fs/promises';
import type { PromisifiedBus } from 'i2c-bus';
import { systemClock, withDeadline } from '../clock';
import { messageOf, type NfcError } from '../errors';
import { busFailure, openFailure } from './device-errors';
import { formatAddress } from './i2c-address';
import { I2cGlitch } from './i2c-glitch';
import { loadKoffiInstead } from './koffi';
import { koffiI2cBus } from './koffi-i2c';
import type { I2cPort } from './ports';

/** Generous, since a call may have to wait for one of Node's I/O threads. */
const CALL_DEADLINE_MS = 10_000;
/** By number, since some versions of Node.js have no name for EREMOTEIO. */
const GLITCHES = new Map([
  [5, 'EIO'],
  [6, 'ENXIO'],
  [11, 'EAGAIN'],
  [110, 'ETIMEDOUT'],
  [121, 'EREMOTEIO'],
]);

/** The device is opened at the first transaction, so that is where a wrong path shows. */
export async function openLinuxI2c(path: string, address: number): Promise<I2cPort> {
  const match = /^\/dev\/i2c-(\d+)$/.exec(await realpath(path).catch(() => path));
  if (!match) throw busFailure(`${path} is not an I2C device. Give a path such as /dev/i2c-1.`);
  const bus = await import('i2c-bus').then(
    ({ default: addon }) => addon.openPromisified(Number(match[1])),
    async (error: unknown) => koffiI2cBus(await loadKoffiInstead('i2c-bus', error), match[0]),
  );
  return new LinuxI2c(bus, path, address);
}

class LinuxI2c implements I2cPort {
  readonly kind = 'i2c';
  private closing?: Promise<void>;
  private inFlight?: Promise<unknown>;
  /** After a failed open the addon would go on with a descriptor that has no address. */
  private failure?: NfcError;

  constructor(
    private readonly bus: PromisifiedBus,
    private readonly path: string,
    private readonly address: number,
  ) {}

  async write(bytes: Buffer): Promise<void> {
    const { bytesWritten } = await this.call(() =>
      this.bus.i2cWrite(this.address, bytes.length, bytes),
    );
    if (bytesWritten < bytes.length) throw new I2cGlitch(this.address, 'a write was cut short');
  }

  async read(count: number): Promise<Buffer> {
    const bytes = Buffer.alloc(count);
    const { bytesRead } = await this.call(() => this.bus.i2cRead(this.address, count, bytes));
    if (bytesRead < count) throw new I2cGlitch(this.address, 'a read was cut short');
    return bytes;
  }

  close(): Promise<void> {
    this.failure = busFailure(`${this.path} is closed.`);
    // Closing under a running call could hand its descriptor to another file.
    this.closing ??= Promise.allSettled([this.inFlight]).then(() => this.bus.close());
    return this.closing;
  }

  private call<T>(start: () => Promise<T>): Promise<T> {
    if (this.failure) return Promise.reject(this.failure);
    const explained = start().catch((error: unknown) => {
      throw this.explain(error as NodeJS.ErrnoException);
    });
    const call = withDeadline(systemClock, CALL_DEADLINE_MS, explained, () =>
      busFailure(`A transfer on ${this.path} did not end.`),
    );
    this.inFlight = call;
    return call;
  }

  private explain(error: NodeJS.ErrnoException): NfcError {
    const { path, address } = this;
    if (error.syscall === 'read' || error.syscall === 'write') {
      const glitch = GLITCHES.get(Math.abs(error.errno ?? 0));
      if (glitch) return new I2cGlitch(address, glitch);
      return busFailure(`A transfer on ${path} failed (${messageOf(error)}).`);
    }
    return (this.failure ??=
      error.code === 'EBUSY'
        ? busFailure(
            `A kernel driver holds address ${formatAddress(address)} on ${path}. Check the address, or unload that driver.`,
          )
        : openFailure('i2c', path, error));
  }
}
