import { once } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { busFailure } from '../../../lib/bus/device-errors';
import { sleep, systemClock, withDeadline } from '../../../lib/clock';
import { invalidInput } from '../../../lib/errors';
import { type Hardware, linuxHardware } from '../../../lib/front-ends/chip/hardware';
import { chipReader, createReader } from '../../../lib/front-ends/create-reader';
import { notAnswering } from '../../../lib/front-ends/pcsc/results';
import type { Reader } from '../../../lib/reader/reader';
import { requireSteadyField, startOnce } from '../../../lib/reader/start-once';
import { isUsbBus } from '../../../lib/settings/bus';
import { type Configuration, configure, type ReaderSettings } from '../../../lib/settings/reader';
import type { TestResult } from './answers';
import { requireDeviceOfKind, resolveDevice } from './devices';

const DEADLINE_MS = 15_000;
const POLLING_MS = 500;
const POLL_INTERVAL_MS = 50;
const CLAIM_PAUSE_MS = 50;
const CLAIM_ATTEMPTS = 100;

function inTime<T>({ bus, device }: Configuration, work: Promise<T>): Promise<T> {
  return withDeadline(systemClock, DEADLINE_MS, work, () =>
    bus === 'pcsc'
      ? notAnswering()
      : busFailure(`${device} did not answer in time. Check the wiring.`),
  );
}

async function sharesDevice(one: Configuration, other: Configuration): Promise<boolean> {
  if (one.bus !== other.bus) return false;
  const resolve = ({ bus, device }: Configuration): Promise<string> => resolveDevice(bus, device);
  if ((await resolve(one)) !== (await resolve(other))) return false;
  return one.bus !== 'i2c' || one.addresses.some((address) => other.addresses.includes(address));
}

/** What the reader that works on this device has found. One that is connecting is waited for. */
async function askHolder(
  configuration: Configuration,
  deployed: readonly Reader[],
): Promise<TestResult | undefined> {
  for (const reader of deployed) {
    if (!(await sharesDevice(configuration, reader.configuration))) continue;
    if (reader.state.status === 'connecting') await inTime(configuration, once(reader, 'state'));
    const {
      state,
      configuration: { name },
    } = reader;
    if (state.status === 'online')
      return { chip: state.chip, version: state.version, heldBy: name };
  }
  return undefined;
}

/** An offline reader holds its device during each attempt. The test goes in between two. */
function patient(hardware: Hardware): Hardware {
  const claim = async (address: number): Promise<() => void> => {
    for (let attempt = 1; ; attempt++) {
      try {
        return (await hardware.claim?.(address)) ?? (() => undefined);
      } catch (error) {
        if (attempt === CLAIM_ATTEMPTS) throw error;
        await sleep(systemClock, CLAIM_PAUSE_MS);
      }
    }
  };
  return { ...hardware, claim };
}

function readerFor(settings: ReaderSettings): Reader {
  const configuration = configure(settings);
  if (isUsbBus(configuration.bus)) return createReader(settings).reader;
  return chipReader(configuration, patient(linuxHardware(configuration)), systemClock);
}

async function askHardware(reader: Reader): Promise<TestResult> {
  const warnings: string[] = [];
  reader.on('log', (level, text) => level === 'warn' && warnings.push(text));
  const ask = async (): Promise<TestResult> => {
    await startOnce(reader);
    await requireSteadyField(reader, systemClock, POLLING_MS);
    const { chip, version, cards } = reader.information;
    return { chip, version, warning: warnings.join(' ') || undefined, card: cards[0]?.type };
  };
  try {
    return await inTime(reader.configuration, ask());
  } finally {
    await reader.stop();
  }
}

/** Names the chip that the settings lead to. A reader that works on that device is asked instead. */
export async function testReader(
  settings: ReaderSettings,
  deployed: readonly Reader[],
): Promise<TestResult> {
  const configuration = configure(settings);
  const { bus, device, resetPin } = configuration;
  if (bus === 'simulator' || bus === 'parallel') {
    throw invalidInput('Only a reader on SPI, I2C, a serial port or USB can be tested.');
  }
  await requireDeviceOfKind(bus, device);

  const held = await askHolder(configuration, deployed);
  if (held) return held;
  const online = deployed.filter(({ state }) => state.status === 'online');
  for (const { configuration: other } of online) {
    const pins = [other.resetPin, other.detection.interruptPin];
    if (resetPin && pins.some((pin) => isDeepStrictEqual(pin, resetPin))) {
      throw invalidInput(`The reader "${other.name}" is using that reset pin. Choose another pin.`);
    }
  }
  const reader = readerFor({ ...settings, name: 'Test button', pollInterval: POLL_INTERVAL_MS });
  return askHardware(reader).catch(async (error: unknown) => {
    // An offline reader may have come back, and kept the device.
    const heldSince = await askHolder(configuration, deployed);
    if (heldSince) return heldSince;
    throw error;
  });
}
