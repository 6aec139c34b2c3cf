import { realpath } from 'node:fs/promises';
import { messageOf } from '../errors';
import { openAddonSpi } from './addon-spi';
import { busFailure, openFailure } from './device-errors';
import { loadKoffiInstead } from './koffi';
import { openKoffiSpi } from './koffi-spi';
import type { PreparedTransfer, SpiDevice, SpiFrame, SpiPort } from './ports';

// spidev holds 4096 bytes a call, and on 64-bit ARM rounds each transfer up to 128.
const SPIDEV_BUFFER = 4096;
const SPIDEV_ALIGNMENT = 128;
/** A call gets up to twice this. Generous, since it may have to wait for one of Node's I/O threads. */
const CALL_DEADLINE_MS = 10_000;

export async function openLinuxSpi(path: string, speedHz: number): Promise<SpiPort> {
  const match = /^\/dev\/spidev(\d+)\.(\d+)$/.exec(await realpath(path).catch(() => path));
  if (!match) throw busFailure(`${path} is not an SPI device. Give a path such as /dev/spidev0.0.`);
  const explain = (error: unknown): never => {
    throw openFailure('spi', path, error);
  };
  const device = await import('spi-device').then(
    ({ default: addon }) =>
      openAddonSpi(addon, Number(match[1]), Number(match[2]), speedHz).catch(explain),
    async (error: unknown) =>
      openKoffiSpi(await loadKoffiInstead('spi-device', error), match[0], speedHz).catch(explain),
  );
  return new LinuxSpi(device, path);
}

class LinuxSpi implements SpiPort {
  readonly kind = 'spi';
  private closing?: Promise<void>;
  private inFlight?: Promise<unknown>;
  private giveUp?: (error: Error) => void;
  /** One timer for all calls, since one for each would be much of an idle reader's work. */
  private readonly watchdog: NodeJS.Timeout;

  constructor(
    private readonly device: SpiDevice,
    private readonly path: string,
  ) {
    let seen: unknown;
    this.watchdog = setInterval(() => {
      if (this.inFlight === seen) this.giveUp?.(busFailure(`A transfer on ${path} did not end.`));
      seen = this.inFlight;
    }, CALL_DEADLINE_MS).unref();
  }

  transfer(frames: readonly SpiFrame[]): Promise<Buffer[]> {
    return this.prepare(frames)();
  }

  prepare(frames: readonly SpiFrame[]): PreparedTransfer {
    const calls = splitToFit(frames).map((call) => this.device.prepare(call));
    const [only] = calls;
    if (only && calls.length === 1) return () => this.make(only);
    return async () => {
      const received: Buffer[] = [];
      for (const call of calls) received.push(...(await this.make(call)));
      return received;
    };
  }

  close(): Promise<void> {
    // Closing under a running call could hand its descriptor to another file.
    this.closing ??= Promise.allSettled([this.inFlight]).then(() => {
      clearInterval(this.watchdog);
      return this.device.close();
    });
    return this.closing;
  }

  private make(call: PreparedTransfer): Promise<Buffer[]> {
    if (this.closing) return Promise.reject(busFailure(`${this.path} is closed.`));
    return (this.inFlight = new Promise<Buffer[]>((resolve, reject) => {
      this.giveUp = reject;
      call().then(resolve, (error: unknown) =>
        reject(busFailure(`A transfer on ${this.path} failed (${messageOf(error)}).`)),
      );
    }));
  }
}

function splitToFit(frames: readonly SpiFrame[]): SpiFrame[][] {
  const calls: SpiFrame[][] = [];
  let room = 0;
  for (const frame of frames) {
    const size = Math.ceil(frame.send.length / SPIDEV_ALIGNMENT) * SPIDEV_ALIGNMENT;
    if (size > room) {
      calls.push([]);
      room = SPIDEV_BUFFER;
    }
    calls.at(-1)?.push(frame);
    room -= size;
  }
  return calls;
}
