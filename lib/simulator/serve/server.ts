import { mkdtemp, rm, symlink } from 'node:fs/promises';
import { endianness, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { invalidInput, messageOf, NfcError } from '../../errors';
import { type CardOptions, createCard } from '../../simulator/cards/catalog';
import { Simulator, type SimulatorOptions } from '../simulator';
import { compiled } from './compile';
import { type Endpoint, serveI2c, serveSpi, serveUart } from './endpoints';
import { monotonicClock } from './messages';
import type { SpiController } from './spidev';

export interface ServeOptions extends Omit<SimulatorOptions, 'clock'> {
  readonly bus: string;
  /** How many, each with its own chip and field. By default one for each device, or one. */
  readonly readers?: number;
  /**
   * SPI and I2C: the paths to answer, counting up from the usual one by default. UART: links to make.
   * All that end in spidevB.C with the same B share a controller. Any other has a bus of its own.
   */
  readonly devices?: readonly string[];
  /** Each reader starts with its own copy of these. */
  readonly cards?: readonly CardOptions[];
}

export interface ServedReader {
  /** What a program opens. */
  readonly device: string;
  readonly simulator: Simulator;
  /** SPI messages, I2C transactions, or runs of bytes written to the terminal, so far. */
  readonly busCalls: number;
}

export interface SimulatorServer {
  readonly readers: readonly ServedReader[];
  /** What a program needs in its environment to find the devices. */
  readonly env: Readonly<Record<string, string>>;
  /** To a program that has a device open, this is pulling the plug. */
  close(): Promise<void>;
}

/** The buses that the preload library answers. */
const PRELOADED = {
  spi: { serve: serveSpi, usualPath: (index: number) => `/dev/spidev${index}.0` },
  i2c: { serve: serveI2c, usualPath: (index: number) => `/dev/i2c-${index + 1}` },
};
const MAX_READERS = 64;
const MAX_SOCKET_PATH = 107;

/** Serves simulators in real time. A program that blocks while it waits must be another process. */
export async function serveSimulator(options: ServeOptions): Promise<SimulatorServer> {
  const { bus, devices = [], readers: count = devices.length || 1, cards = [], ...chip } = options;
  check(bus, count, devices);
  const preloaded = bus === 'spi' || bus === 'i2c' ? PRELOADED[bus] : undefined;
  const undo: (() => Promise<void>)[] = [];
  const close = async (): Promise<void> => {
    for (const step of undo.splice(0).reverse()) await step();
  };
  try {
    const folder = await mkdtemp(join(tmpdir(), 'nfc-simulator-'));
    undo.push(() => rm(folder, { recursive: true, force: true }));
    const readers: ServedReader[] = [];
    const routes: string[] = [];
    const controllers = new Map<string, SpiController>();
    for (let index = 0; index < count; index++) {
      const simulator = new Simulator({ ...chip, clock: monotonicClock });
      for (const card of cards) simulator.field.place(createCard(card));
      const named = devices[index];
      const path = named ? resolve(named) : preloaded?.usualPath(index);
      const endpoint = await (preloaded && path
        ? preloaded.serve(simulator, socketIn(folder, index), controllerOf(path, controllers))
        : serveUart(simulator));
      undo.push(() => endpoint.close());
      const device = path ?? endpoint.path;
      if (preloaded) routes.push(`${listable(device)}=${listable(endpoint.path)}`);
      else if (named) undo.push(await link(endpoint.path, device));
      readers.push(servedReader(device, simulator, endpoint));
    }
    return { readers, env: routes.length ? await preloadEnv(routes) : {}, close };
  } catch (error) {
    await close();
    throw error;
  }
}

function check(bus: string, count: number, devices: readonly string[]): void {
  if (process.platform !== 'linux' || endianness() !== 'LE') {
    throw new NfcError(
      'UNSUPPORTED',
      'Serving the simulator as a device needs Linux on x86 or ARM.',
    );
  }
  if (!['spi', 'uart', 'i2c'].includes(bus))
    throw invalidInput('The bus must be spi, uart or i2c.');
  if (!Number.isInteger(count) || count < 1 || count > MAX_READERS) {
    throw invalidInput(`The number of readers must be 1 to ${MAX_READERS}.`);
  }
  const distinct = new Set(devices.map((device) => resolve(device)));
  if (devices.length && (devices.length !== count || distinct.size !== count)) {
    throw invalidInput('Give each reader a device of its own, or give no device.');
  }
}

function controllerOf(device: string, controllers: Map<string, SpiController>): SpiController {
  const bus = device.replace(/(spidev\d+)\.\d+$/, '$1.');
  const controller = controllers.get(bus) ?? { freeAt: -Infinity };
  controllers.set(bus, controller);
  return controller;
}

function servedReader(device: string, simulator: Simulator, endpoint: Endpoint): ServedReader {
  return {
    device,
    simulator,
    get busCalls() {
      return endpoint.busCalls();
    },
  };
}

function socketIn(folder: string, index: number): string {
  const path = join(folder, String(index));
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH) return path;
  throw invalidInput(`${path} is too long for a socket. Set TMPDIR to a shorter path.`);
}

/** Never replaces a file. Gives the function that removes the link. */
async function link(terminal: string, path: string): Promise<() => Promise<void>> {
  await symlink(terminal, path).catch((error: unknown) => {
    throw invalidInput(`The link ${path} cannot be made (${messageOf(error)}).`);
  });
  return () => rm(path, { force: true });
}

function listable(path: string, separators = /[:=]/): string {
  const [separator] = separators.exec(path) ?? [];
  if (!separator) return path;
  throw invalidInput(`The preload library cannot use ${path}, as it holds "${separator}".`);
}

async function preloadEnv(routes: readonly string[]): Promise<Record<string, string>> {
  const library = listable(await compiled('preload'), /[: ]/);
  return {
    LD_PRELOAD: [library, process.env.LD_PRELOAD].filter(Boolean).join(':'),
    NFC_SIMULATOR_DEVICES: routes.join(':'),
  };
}
