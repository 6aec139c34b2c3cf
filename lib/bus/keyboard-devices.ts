import type { Stats } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';

const INPUT_MAJOR = 13;
/** Joysticks and mice have the numbers below. */
const FIRST_EVENT_MINOR = 64;
const EVENT_PATH = /^\/dev\/input\/(event\d+|by-(id|path)\/[^/]*-event-[^/]+)$/;

export function isEventDevice(stats: Stats): boolean {
  const { rdev } = stats;
  const [major, minor] = [(rdev >>> 8) & 0xfff, (rdev & 0xff) | ((rdev >>> 20) << 8)];
  return stats.isCharacterDevice() && major === INPUT_MAJOR && minor >= FIRST_EVENT_MINOR;
}

/** By its device number, since Docker can rename it. One that is unplugged goes by its name. */
export function isInputEventDevice(path: string): Promise<boolean> {
  return stat(path).then(isEventDevice, () => EVENT_PATH.test(path));
}

/**
 * Everything that types, real keyboards too, by names that outlast replugging. Opens nothing.
 * Equal readers share one name under by-id, so by-path gives the others.
 */
export async function listKeyboards(root = '/'): Promise<string[]> {
  const pathsByDevice = new Map<string, string>();
  for (const folder of ['/dev/input/by-id', '/dev/input/by-path']) {
    const names = await readdir(join(root, folder)).catch(() => []);
    for (const name of names.filter((name) => name.endsWith('-event-kbd')).sort()) {
      const device = await realpath(join(root, folder, name)).catch(() => undefined);
      if (device && !pathsByDevice.has(device)) pathsByDevice.set(device, `${folder}/${name}`);
    }
  }
  return [...pathsByDevice.values()];
}
