import { readFile } from 'node:fs/promises';
import { arch, release, type } from 'node:os';
import { join } from 'node:path';
import { byteToHex } from '../formats/hex';
import { requireSteadyField, startOnce } from '../reader/start-once';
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

/** Runs every check on a reader that is not started yet, and stops it again. */
export async function runChecks(checks: CardChecks): Promise<void> {
  const { reader, report, clock } = checks;
  const { bus, chip, device, speed, resetPin } = reader.configuration;
  report.note('Software', await describeMachine());
  const wiring =
    bus === 'simulator' ? '' : ` ${device} at ${speed}, ${resetPin ? 'with' : 'no'} reset pin`;
  report.note('Settings', `chip ${chip}, ${bus}${wiring}`);

  const isConnected = await report.check('Chip', async () => {
    await startOnce(reader);
    const { chip: found, version = 0 } = reader.information;
    return `${found}, version ${byteToHex(version)}`;
  });
  if (!isConnected) return;
  try {
    const hasField = await report.check('Field', async () => {
      await requireSteadyField(reader, clock, POLLING_MS);
      return `on, and ${reader.information.counters.polls} polls without a fault`;
    });
    if (!hasField) return;
    // Some boards that work fail it, so its result is told and not judged.
    await report.check('Self-test', async () => {
      const { result, data } = (await reader.control({ operation: 'self-test' })) as {
        result: string;
        data: string;
      };
      return `result: ${result}${data && `, starting ${data.slice(0, 8)}`}`;
    });
    await checkCard(checks);
    await report.check('Stability', () => {
      const { polls, outages } = reader.information.counters;
      if (outages)
        throw new Error(
          `The chip failed ${outages} times. Check its supply, shorten the wires, or lower the speed.`,
        );
      return Promise.resolve(`${polls} polls, no outage`);
    });
  } finally {
    await reader.stop();
  }
}
