import { type Access, write, writeAll } from '../../bus/register-bus';
import { Look } from '../look';
import type { RegisterChip } from '../register-chip';
import { COMMAND, CONTROL, IRQ, PAGE, REG } from './registers';

const LOCAL_LOOK = new Look({ irq: REG.irq }, { error: REG.error });

/** Ends whatever runs, clears its traces and starts a command. */
export function startCommand(
  command: number,
  input: ArrayLike<number>,
  settings: Access[] = [],
): Access[] {
  return [
    // A silent reset turns paging on, and a write to Control would then start a command.
    write(REG.page, PAGE.linear),
    write(REG.command, COMMAND.idle),
    write(REG.control, CONTROL.crypto1On | CONTROL.stopTimer | CONTROL.flush),
    write(REG.irq, IRQ.all),
    ...settings,
    writeAll(REG.fifoData, input),
    write(REG.command, command),
  ];
}

/** Runs a command that needs no card until it raises a flag. Gives the error flags. */
export async function runLocalCommand(
  chip: RegisterChip,
  command: number,
  input: ArrayLike<number>,
  endFlag: number = IRQ.idle,
): Promise<number> {
  const result = await chip.finish({
    start: startCommand(command, input),
    expectedMicros: 30,
    longestMicros: 100_000,
    look: LOCAL_LOOK,
    hasEnded: ({ irq }) => (irq & endFlag) !== 0,
  });
  return result.error;
}
