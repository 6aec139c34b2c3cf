import { type Access, read, write, writeAll } from '../../bus/register-bus';
import type { Command } from '../command';
import { Look } from '../look';
import { isDeadBus, noChip } from '../failures';
import type { RegisterChip } from '../register-chip';
import { SENTINEL } from '../registers';
import { COMMAND, CONTROL, FLUSH_FIFO, IRQ, REG } from './registers';

const RESET_MS = 50;

const TIDY_UP = [
  write(REG.command, COMMAND.idle),
  // The last frame's timer may still run, and would pass for this one's.
  write(REG.control, CONTROL.stopTimer | CONTROL.initiator),
  write(REG.fifoLevel, FLUSH_FIFO),
];

/** Ends whatever runs, clears its traces and fills the FIFO for the next command. */
export function prepareCommand(
  input: ArrayLike<number>,
  settings: Access[] = [],
  isTidy = false,
): Access[] {
  return [
    ...(isTidy ? [] : TIDY_UP),
    write(REG.comIrq, IRQ.all),
    ...settings,
    writeAll(REG.fifoData, input),
  ];
}

/** Makes the accesses, and waits for a register to say that they are done. */
export function until(
  start: Access[],
  register: number,
  isDone: (value: number) => boolean,
): Command<'value', never> {
  const look = new Look({ value: register });
  return {
    start,
    expectedMicros: 0,
    longestMicros: 150_000,
    look,
    hasEnded: ({ value }) => isDone(value),
  };
}

/** Runs a command that needs no card and ends by itself. */
export async function runLocalCommand(
  chip: RegisterChip,
  command: number,
  input: ArrayLike<number> = [],
): Promise<void> {
  const start = [...prepareCommand(input), write(REG.command, command)];
  await chip.finish(until(start, REG.comIrq, (irq) => (irq & IRQ.idle) !== 0));
}

/** Gives the chip's version, once it is awake. Some clones have no such command, and keep their state. */
export async function softReset(chip: RegisterChip): Promise<number> {
  await chip.restart(REG.command, COMMAND.softReset, RESET_MS);
  const version = await chip.read(REG.version);
  if (isDeadBus(version)) {
    const [kept] = await chip.run([write(REG.tReloadLow, SENTINEL), read(REG.tReloadLow)]);
    if (kept !== SENTINEL) throw noChip(version);
  }
  const wake = [write(REG.command, COMMAND.idle)];
  await chip.finish(until(wake, REG.command, (command) => !(command & COMMAND.powerDown)));
  return version;
}
