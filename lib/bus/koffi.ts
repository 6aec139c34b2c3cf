import fs from 'node:fs';
import { getSystemErrorMap, promisify } from 'node:util';
import type * as koffiModule from 'koffi' with { 'resolution-mode': 'import' };
import { busFailure } from './device-errors';
import { type Addon, addonAndKoffiFailure, isBelowArmV7, koffiFailure } from './load-failures';

export type Koffi = typeof koffiModule;

/** Runs on an I/O thread, and rejects as `fs` does: with `code` and a negative `errno`. */
export type Ioctl = (fd: number, request: number, argument: number | Buffer) => Promise<number>;

export interface OpenDevice {
  readonly fd: number;
  readonly close: () => Promise<void>;
}

/** Koffi does not hold the arguments of a running call, so the collector could free them. */
const inUse = new Set<{ argument: number | Buffer }>();

function importKoffi(): Promise<Koffi> {
  return isBelowArmV7() ? Promise.reject(new Error('ARMv6')) : import('koffi');
}

/** Calls the system's libraries with no compiler. Throws READER_OFFLINE, with the cure, if it cannot. */
export function loadKoffi(): Promise<Koffi> {
  return importKoffi().catch((error: unknown) => {
    throw koffiFailure(error);
  });
}

/** For an addon that did not load. Throws READER_OFFLINE, with both causes and a cure, if it cannot. */
export async function loadKoffiInstead(addon: Addon, addonError: unknown): Promise<Koffi> {
  if (process.platform !== 'linux') {
    throw busFailure('SPI and I2C need Linux. On this system, use a reader on USB.');
  }
  return importKoffi().catch((error: unknown) => {
    throw addonAndKoffiFailure(addon, addonError, error);
  });
}

export async function loadIoctl(): Promise<Ioctl> {
  return bindIoctl(await loadKoffi());
}

let bound: Ioctl | undefined;

export function bindIoctl(koffi: Koffi): Ioctl {
  if (bound) return bound;
  // From the process, since the C library's name varies. Not variadic, since those have no `async`.
  const ioctl = koffi.load(null).func('int ioctl(int, unsigned long, void *)');
  return (bound = (fd, request, argument) =>
    new Promise((resolve, reject) => {
      const held = { argument };
      inUse.add(held);
      const done = (error: Error | null, result: number): void => {
        // First of all, since any other call may overwrite it.
        const errno = koffi.errno();
        inUse.delete(held);
        if (error) reject(error);
        else if (result < 0) reject(ioctlFailure(-errno));
        else resolve(result);
      };
      try {
        ioctl.async(fd, request, argument, done);
      } catch (error) {
        done(error as Error, -1);
      }
    }));
}

function ioctlFailure(errno: number): NodeJS.ErrnoException {
  const [code, text] = getSystemErrorMap().get(errno) ?? ['UNKNOWN', `system error ${-errno}`];
  return Object.assign(new Error(`${code}: ${text}, ioctl`), { code, errno, syscall: 'ioctl' });
}

/** Leaves nothing open if `setUp` fails. */
export async function openDevice(
  path: string,
  setUp: (fd: number) => Promise<unknown>,
): Promise<OpenDevice> {
  const fd = await promisify(fs.open)(path, 'r+');
  // Linux frees the descriptor even when it reports an error.
  const close = (): Promise<void> => new Promise((resolve) => fs.close(fd, () => resolve()));
  try {
    await setUp(fd);
  } catch (error) {
    await close();
    throw error;
  }
  return { fd, close };
}
