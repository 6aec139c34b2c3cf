import { NfcError } from '../../errors';
import type { ClassicCard } from './classic-card';
import { copyValue, valueOf } from './value-steps';

/**
 * A value with a backup is changed in the main block first, and only while the backup holds the
 * same value. So a sound main block is always right, and a torn one is mended from the backup.
 */
export interface Balance {
  /** Undefined if neither block holds a value. */
  readonly value?: number;
  /** Why the two blocks still differ. The value must then not be changed. */
  readonly unrepaired?: NfcError;
}

export async function readAndRepair(
  card: ClassicCard,
  block: number,
  backup?: number,
): Promise<Balance> {
  const main = await valueOf(card, block);
  if (backup === undefined) return { value: main };
  const value = main ?? (await valueOf(card, backup));
  if (value === undefined) return {};
  const [from, to] = main === undefined ? [backup, block] : [block, backup];
  return { value, unrepaired: await repair(card, from, to, value) };
}

/** Gives the reason if it fails. However it ends, the balance is known and has not changed. */
export async function repair(
  card: ClassicCard,
  from: number,
  to: number,
  value: number,
): Promise<NfcError | undefined> {
  try {
    await copyValue(card, from, to, value);
    return undefined;
  } catch (error) {
    if (!(error instanceof NfcError)) throw error;
    const code = error.code === 'OUTCOME_UNKNOWN' ? 'TRANSMISSION' : error.code;
    const text = `Block ${to} could not be made a copy of block ${from}, so the value was not changed. ${error.message}`;
    return new NfcError(code, text, error.cause);
  }
}
