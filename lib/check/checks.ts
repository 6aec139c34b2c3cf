import { readFile } from 'node:fs/promises';
import { arch, release, type } from 'node:os';
import { join } from 'node:path';
import { byteToHex } from '../formats/hex';
import { knownDialectOf } from '../front-ends/pcsc/dialects';
import { requireSteadyField, startOnce } from '../reader/start-once';
import { isUsbBus } from '../settings/bus';
import type { Configuration } from '../settings/reader';
import { type CardChecks, checkCard } from './card-checks';

const POLLING_MS = 1000;

async function describeMachine(): Promise<string> {
  const manifest = await readFile(join(__dirname, '../../../package.json'), 'utf8');
  const { name, version } = JSON.parse(manifest) as { name: string; version: string };
  const board = await readFile('/proc/device-tree/model', 'utf8').catch(() => '');
  const parts = [
    `${name} ${version}`,
    `Node.js ${process.version}`,
    `${type()} ${release()} ${arch()}`,
  ];
  return [...parts, board.replaceAll('\0', '')].filter(Boolean).join(', ');
}

/** Without the serial number, since reports are posted in public. */
function describeUsbReader(name: string): string {
  const kind = knownDialectOf(name) ? 'a known model' : 'standard commands only';
  return `${name.replace(/ \(.*\)$/, '')}, ${kind}`;
}

function describeSettings({ bus, chip, device, speed, resetPin }: Configuration): string {
  if (isUsbBus(bus)) return `${bus} ${device}`.trim();
  const wiring =
    bus === 'simulator' ? '' : ` ${device} at ${speed}, ${resetPin ? 'with' : 'no'} reset pin`;
  return `chip ${chip}, ${bus}${wiring}`;
}

/** False if there is no use in going on. */
async function checkChip({ reader, report, clock }: CardChecks): Promise<boolean> {
  const hasField = await report.check('Field', async () => {
    await requireSteadyField(reader, clock, POLLING_MS);
    return `on, and ${reader.information.counters.polls} polls without a fault`;
  });
  if (!hasField) return false;
  // Some boards that work fail it, so its result is told and not judged.
  await report.check('Self-test', async () => {
    const { result, data } = (await reader.control({ operation: 'self-test' })) as {
      result: string;
      data: string;
    };
    return `result: ${result}${data && `, starting ${data.slice(0, 8)}`}`;
  });
  return true;
}

/** Runs every check on a reader that is not started yet, and stops it again. */
export async function runChecks(checks: CardChecks): Promise<void> {
  const { reader, report } = checks;
  const { bus } = reader.configuration;
  const isUsb = isUsbBus(bus);
  report.note('Software', await describeMachine());
  report.note('Settings', describeSettings(reader.configuration));

  const isConnected = await report.check(isUsb ? 'Reader' : 'Chip', async () => {
    await startOnce(reader);
    const { chip, version } = reader.information;
    if (bus === 'pcsc') return describeUsbReader(chip);
    return version === undefined ? chip : `${chip}, version ${byteToHex(version)}`;
  });
  if (!isConnected) return;
  try {
    if (!isUsb && !(await checkChip(checks))) return;
    await checkCard(checks);
    await report.check('Stability', () => {
      const { polls, outages } = reader.information.counters;
      const failure = isUsb
        ? `The reader was lost ${outages} times. Check its cable, or use a hub with its own supply.`
        : `The chip failed ${outages} times. Check its supply, shorten the wires, or lower the speed.`;
      if (outages) throw new Error(failure);
      return Promise.resolve(`${polls} polls, no outage`);
    });
  } finally {
    await reader.stop();
  }
}
