import { realpath } from 'node:fs/promises';
import { systemClock, withDeadline } from '../clock';
import { messageOf } from '../errors';
import { openAddonSpi } from './addon-spi';
import { busFailure, openFailure } from './device-errors';
import { loadKoffiInstead } from './koffi';
import { openKoffiSpi } from './koffi-spi';
import type { SpiDevice, SpiFrame, SpiPort } from './ports';

// spidev holds 4096 bytes a call, and on 64-bit ARM rounds each transfer up to 128.
const SPIDEV_BUFFER = 4096;
const SPIDEV_ALIGNMENT = 128;
/** Generous, since a call may have to wait for one of Node's I/O threads. */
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

  constructor(
    private readonly device: SpiDevice,
    private readonly path: string,
  ) {}

  async transfer(frames: readonly SpiFrame[]): Promise<Buffer[]> {
    const received: Buffer[] = [];
    for (const call of splitToFit(frames)) {
      if (this.closing) throw busFailure(`${this.path} is closed.`);
      const transferring = withDeadline(systemClock, CALL_DEADLINE_MS, this.call(call), () =>
        busFailure(`A transfer on ${this.path} did not end.`),
      );
      this.inFlight = transferring;
      received.push(...(await transferring));
    }
    return received;
  }

  close(): Promise<void> {
    // Closing under a running call could hand its descriptor to another file.
    this.closing ??= Promise.allSettled([this.inFlight]).then(() => this.device.close());
    return this.closing;
  }

  private call(frames: readonly SpiFrame[]): Promise<Buffer[]> {
    return this.device.transfer(frames).catch((error: unknown) => {
      throw busFailure(`A transfer on ${this.path} failed (${messageOf(error)}).`);
    });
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
