import { type Access, write, writeAll } from '../../bus/register-bus';
import { NfcError, status } from '../../errors';
import { Look } from '../look';
import { isDeadBus, noChip } from '../failures';
import type { RegisterChip } from '../register-chip';
import { COMMAND, ERROR, FLUSH_FIFO, IRQ0, IRQ1, REG, RESET_MS, STOP_TIMERS } from './registers';

const LOCAL_LOOK = new Look({ irq0: REG.irq0 }, { error: REG.error, length: REG.fifoLength });

const TIDY_UP = [
  write(REG.command, COMMAND.idle),
  write(REG.tControl, STOP_TIMERS),
  write(REG.fifoControl, FLUSH_FIFO),
  write(REG.irq1, IRQ1.all),
];

/** Ends whatever runs, clears its traces and starts a command. */
export function startCommand(
  command: number,
  input: ArrayLike<number>,
  settings: Access[] = [],
  isTidy = false,
): Access[] {
  return [
    ...(isTidy ? [] : TIDY_UP),
    write(REG.irq0, IRQ0.all),
    ...settings,
    writeAll(REG.fifoData, input),
    write(REG.command, command),
  ];
}

/** Runs a command that needs no card, and gives what it leaves in the FIFO. */
export async function runLocalCommand(
  chip: RegisterChip,
  command: number,
  input: ArrayLike<number>,
): Promise<Buffer> {
  const result = await chip.finish({
    start: startCommand(command, input),
    expectedMicros: 50,
    longestMicros: 100_000,
    look: LOCAL_LOOK,
    hasEnded: ({ irq0 }) => (irq0 & IRQ0.idle) !== 0,
  });
  if (result.error & ERROR.eeprom && command !== COMMAND.loadKey) {
    throw new NfcError(
      'ACCESS_DENIED',
      'The chip refused access to that part of its EEPROM.',
      status('chip', 'readWrite'),
    );
  }
  return chip.readFifo(REG.fifoData, result.length);
}

/** Gives the chip's version. */
export async function softReset(chip: RegisterChip): Promise<number> {
  await chip.restart(REG.command, COMMAND.softReset, RESET_MS);
  const version = await chip.read(REG.version);
  if (isDeadBus(version)) throw noChip(version);
  return version;
}
