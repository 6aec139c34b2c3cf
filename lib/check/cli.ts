#!/usr/bin/env node
import { systemClock } from '../clock';
import { messageOf } from '../errors';
import { createReader } from '../front-ends/create-reader';
import { createCard } from '../simulator/cards/catalog';
import { parseInvocation, USAGE } from './arguments';
import { runChecks } from './checks';
import { Report } from './report';

const PROMPTS = {
  place: 'Put a card on the reader and leave it there.',
  remove: 'Now take it away.',
};

async function main(): Promise<number> {
  const { help, settings, waitMs } = parseInvocation(process.argv.slice(2));
  if (help) {
    process.stdout.write(USAGE);
    return 0;
  }
  const { reader, simulator } = createReader(settings);
  const report = new Report(console.log);
  reader.on('log', (level, text) => {
    if (level !== 'error' || reader.information.counters.polls) report.note('Log', text);
  });
  const simulated = createCard({ type: 'classic-1k' });
  // Prompts go to standard error, so that the report can be sent to a file.
  const ask = (action: keyof typeof PROMPTS): void =>
    simulator ? simulator.field[action](simulated) : console.error(`>>> ${PROMPTS[action]}`);
  await runChecks({ reader, report, clock: systemClock, waitMs, ask });
  return report.failures ? 1 : 0;
}

main().then(
  (status) => (process.exitCode = status),
  (error: unknown) => {
    console.error(`nfc-check: ${messageOf(error)} See --help.`);
    process.exitCode = 2;
  },
);
