import { getSystemErrorMap } from 'node:util';
import type * as koffiModule from 'koffi' with { 'resolution-mode': 'import' };
import { loadAddon } from './device-errors';

export type Koffi = typeof koffiModule;

/** Runs on an I/O thread, and rejects as `fs` does: with `code` and a negative `errno`. */
export type Ioctl = (fd: number, request: number, argument: number | Buffer) => Promise<number>;

/** Koffi does not hold the arguments of a running call, so the collector could free them. */
const inUse = new Set<{ argument: number | Buffer }>();

/** Calls the system's libraries with no compiler. Throws READER_OFFLINE, with the cure, if it cannot. */
export function loadKoffi(): Promise<Koffi> {
  return loadAddon('koffi', () => import('koffi'));
}

export async function loadIoctl(): Promise<Ioctl> {
  const koffi = await loadKoffi();
  // From the process, since the C library's name varies. Not variadic, since those have no `async`.
  const ioctl = koffi.load(null).func('int ioctl(int, unsigned long, void *)');
  return (fd, request, argument) =>
    new Promise((resolve, reject) => {
      const held = { argument };
      ioctl.async(fd, request, argument, (error: Error | null, result: number) => {
        // First of all, since any other call may overwrite it.
        const errno = koffi.errno();
        inUse.delete(held);
        if (error) reject(error);
        else if (result < 0) reject(ioctlFailure(-errno));
        else resolve(result);
      });
      inUse.add(held);
    });
}

function ioctlFailure(errno: number): NodeJS.ErrnoException {
  const [code, text] = getSystemErrorMap().get(errno) ?? ['UNKNOWN', `system error ${-errno}`];
  return Object.assign(new Error(`${code}: ${text}, ioctl`), { code, errno, syscall: 'ioctl' });
}
