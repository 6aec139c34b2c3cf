import { hasCode, invalidInput } from '../../errors';
import { settle } from '../settle';
import type { ValueChange } from './contents';
import type { Desfire } from './desfire';
import type { DesfireJob } from './job';
import type { Mode } from './messaging';

export type Step = { readonly file: number; readonly mode?: Mode } & (
  | { readonly operation: 'write' | 'write-record'; readonly data: Buffer; readonly offset: number }
  | { readonly operation: ValueChange; readonly amount: number }
  | { readonly operation: 'clear-records' }
);

/** A value file that the transaction changes. */
interface Balance {
  readonly file: number;
  readonly mode?: Mode;
  readonly before: number;
  after: number;
}

/** Gives the file's value after the step, if it has one. */
async function stage(card: Desfire, step: Step, balances: Balance[]): Promise<number | null> {
  const { contents } = card;
  const { file, mode } = step;
  if ('amount' in step) {
    let balance = balances.find((each) => each.file === file);
    if (!balance) {
      const before = await contents.value(file, { mode });
      balances.push((balance = { file, mode, before, after: before }));
    }
    await contents.changeValue(file, step.operation, step.amount, { mode });
    return (balance.after += step.operation === 'debit' ? -step.amount : step.amount);
  }
  if (step.operation === 'clear-records') await contents.clearRecords(file);
  else if (step.operation === 'write') await contents.write(file, step.data, step);
  else await contents.writeRecord(file, step.data, step);
  return null;
}

async function requireUndoable(card: Desfire, steps: readonly Step[]): Promise<void> {
  for (const { operation, file, mode } of steps) {
    // With a mode given, the card may be hiding the file's settings.
    if (operation !== 'write' || mode) continue;
    if ((await card.files.settings(file)).type !== 'standard') continue;
    throw invalidInput(
      `File ${file} is a standard file, whose writes no transaction can undo. Use a backup file. Nothing was written.`,
    );
  }
}

/**
 * Commits all steps or none, and sends none twice. If the commit's answer is lost, any value that
 * it changes tells what became of all of them.
 */
export async function transact(
  job: DesfireJob,
  steps: readonly Step[],
): Promise<(number | null)[]> {
  let balances: Balance[] = [];
  let results: (number | null)[] = [];
  try {
    await job.change((card) =>
      card.transaction(async () => {
        [balances, results] = [[], []];
        if (steps.length > 1) await requireUndoable(card, steps);
        for (const step of steps) results.push(await stage(card, step, balances));
      }),
    );
  } catch (failure) {
    const witness = balances.find(({ before, after }) => before !== after);
    if (!witness || results.length < steps.length || !hasCode(failure, 'OUTCOME_UNKNOWN')) {
      throw failure;
    }
    const reason = await settle({ failure }, `the change of file ${witness.file}`, async () => {
      const value = await job.read((card) => card.contents.value(witness.file, witness));
      if (value === witness.after) return 'applied';
      return value === witness.before ? 'not-applied' : 'unclear';
    });
    if (reason) throw reason;
  }
  return results;
}
