import { readdir, readFile, realpath } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { isInputEventDevice, listKeyboards } from '../../../lib/bus/keyboard-devices';
import { systemPcsc } from '../../../lib/bus/pcsc/system-service';
import { systemClock } from '../../../lib/clock';
import { invalidInput } from '../../../lib/errors';
import { listReaders } from '../../../lib/front-ends/pcsc/line';
import { choicesOf, findReader } from '../../../lib/front-ends/pcsc/reader-names';
import { noReader } from '../../../lib/front-ends/pcsc/results';
import type { UsbBus } from '../../../lib/settings/bus';
import type { Devices } from './answers';

type Bus = keyof Devices;

const KINDS = {
  spi: { name: /^spidev\d+\.\d+$/, example: 'an SPI device, such as /dev/spidev0.0' },
  i2c: { name: /^i2c-\d+$/, example: 'an I2C device, such as /dev/i2c-1' },
  uart: {
    // Not tty1 and the like, which are consoles. macOS has cu.usbserial.
    name: /^(tty[A-Za-z]+\d+|serial\d|rfcomm\d+|(cu|tty)\.[\w.-]+)$/,
    example: 'a serial port, such as /dev/serial0 or /dev/ttyUSB0',
  },
};
/** Serial ports that are not files of /dev itself: an unplugged adapter, a relayed port, Windows. */
const OTHER_PORTS = /^(\/dev\/serial\/by-(id|path)\/[^/]+|\/dev\/pts\/\d+|COM\d+)$/;

const namesIn = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);

/** Linux makes up to 32 ttyS files, whether or not a port is behind them. */
async function isPhantom(root: string, name: string): Promise<boolean> {
  const type = await readFile(join(root, 'sys/class/tty', name, 'type'), 'utf8').catch(() => '');
  return name.startsWith('ttyS') && type.trim() === '0';
}

/** Looks at names only, and opens nothing. */
export async function listDevices(root = '/'): Promise<Devices> {
  const names = await namesIn(join(root, 'dev'));
  names.sort((one, other) => one.localeCompare(other, 'en', { numeric: true }));
  const pathsOf = async (bus: Bus): Promise<string[]> => {
    const paths = [];
    for (const name of names) {
      if (KINDS[bus].name.test(name) && !(await isPhantom(root, name))) paths.push(`/dev/${name}`);
    }
    return paths;
  };
  // These keep their names when adapters are plugged in another order.
  const byId = await namesIn(join(root, 'dev/serial/by-id'));
  return {
    spi: await pathsOf('spi'),
    uart: [...byId.map((name) => `/dev/serial/by-id/${name}`), ...(await pathsOf('uart'))],
    i2c: await pathsOf('i2c'),
  };
}

/** Apart from the others, since asking for PC/SC readers can start the system's service. */
export async function listUsbDevices(bus: UsbBus): Promise<string[]> {
  if (bus === 'keyboard') return listKeyboards();
  const choices = choicesOf(await listReaders(systemPcsc, systemClock));
  if (!choices.length) throw noReader();
  return choices;
}

/** The same for all the ways to name one device. */
export async function resolveDevice(bus: string, device: string): Promise<string> {
  if (bus !== 'pcsc') return realpath(device).catch(() => device);
  return findReader(await listReaders(systemPcsc, systemClock), device) ?? device;
}

/** A test sends bytes, which must not land in a file, on a disk or on a console. */
export async function requireDeviceOfKind(bus: Bus | UsbBus, path: string): Promise<void> {
  if (bus === 'pcsc') return;
  if (bus === 'keyboard') {
    if (!path || (await isInputEventDevice(path))) return;
    throw invalidInput('The device must be an input device, such as /dev/input/by-id/…-event-kbd.');
  }
  const real = await resolveDevice(bus, path);
  const name = basename(real);
  if (real === `/dev/${name}` && KINDS[bus].name.test(name)) return;
  if (bus === 'uart' && OTHER_PORTS.test(real)) return;
  throw invalidInput(`The device must be ${KINDS[bus].example}.`);
}
