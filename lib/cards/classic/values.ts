import { invalidInput, NfcError } from '../../errors';
import { isTrailer, sectorOf } from '../../formats/classic-layout';
import { INT32_MAX, INT32_MIN, parseInteger } from '../../formats/numbers';
import { decodeValueBlock } from '../../formats/value-block';
import type { KeyStore } from '../../keys/key-store';
import type { CardSession } from '../session';
import type { ClassicCard } from './classic-card';
import { openCard } from './open';
import { readAndRepair, repair } from './value-backup';
import { calculate, copyValue, notAValueBlock, writeValue } from './value-steps';

export const VALUE_OPERATIONS = ['read', 'write', 'increment', 'decrement', 'copy'] as const;

export interface ValueJob {
  readonly operation: (typeof VALUE_OPERATIONS)[number];
  readonly block: number;
  /** For `write` the value, for `increment` and `decrement` the step. */
  readonly amount?: number;
  /** Where `copy` puts the value, and `increment` or `decrement` their result. */
  readonly target?: number;
  readonly backup?: number;
  /** The lowest value that `write` and `decrement` may leave. */
  readonly minimum?: number;
  readonly keys?: KeyStore;
}

/**
 * Gives the value now on the card. Success means applied once, OUTCOME_UNKNOWN means once or not at
 * all, and every other error means not applied.
 */
export async function operateValue(session: CardSession, job: ValueJob): Promise<number> {
  const { operation, block, backup } = job;
  const card = openCard(session, job.keys);
  const target = checkedTarget(card, job);
  const amount = checkedAmount(job);
  parseInteger(job.minimum ?? 0, 'The minimum', INT32_MIN, INT32_MAX);
  if (operation === 'write') requireWithinLimits(amount, job);

  // A first write needs no read, and its key may not be allowed one.
  const { value, unrepaired } =
    operation === 'write' && backup === undefined ? {} : await readAndRepair(card, block, backup);
  if (operation === 'read' && value !== undefined) return value;
  if (unrepaired) throw unrepaired;

  let result = amount;
  if (operation === 'write') {
    await writeValue(card, block, amount);
  } else if (value === undefined) {
    throw notAValueBlock(block);
  } else if (operation === 'increment' || operation === 'decrement') {
    result = operation === 'increment' ? value + amount : value - amount;
    requireWithinLimits(result, job);
    const before = await card.read(target);
    // Cards differ in whether a transfer makes a value block of plain data.
    if (!decodeValueBlock(before)) throw notAValueBlock(target);
    await calculate(card, { command: operation, block, amount, target, before, result });
  } else {
    result = value;
    await copyValue(card, block, target, value);
  }
  // The change has taken place. If the copy fails, the next tap makes it.
  if (backup !== undefined && target === block) await repair(card, block, backup, result);
  return result;
}

function checkedTarget(
  card: ClassicCard,
  { operation, block, backup, target: given }: ValueJob,
): number {
  if (operation === 'copy' && given === undefined)
    throw invalidInput('A copy needs a target block.');
  const target = operation === 'read' || operation === 'write' ? block : (given ?? block);
  for (const address of [block, target, backup ?? block]) {
    card.requireBlock(address);
    if (address === 0 || isTrailer(address)) {
      const role = address ? "its sector's keys" : 'the UID';
      throw new NfcError(
        'PROTECTED',
        `Block ${address} holds ${role} and cannot hold a value. Choose a data block.`,
      );
    }
  }
  if (backup === block || backup === target)
    throw invalidInput('The backup needs a block of its own.');
  if (backup !== undefined && sectorOf(backup) !== sectorOf(block)) {
    throw invalidInput(`The backup must be in the same sector as block ${block}.`);
  }
  if (operation !== 'copy' && sectorOf(target) !== sectorOf(block)) {
    throw invalidInput(`The target must be in the same sector as block ${block}.`);
  }
  return target;
}

function checkedAmount({ operation, amount }: ValueJob): number {
  if (operation === 'read' || operation === 'copy') return 0;
  // What cards make of a negative step is not known.
  return parseInteger(amount, 'The amount', operation === 'write' ? INT32_MIN : 0, INT32_MAX);
}

function requireWithinLimits(result: number, { operation, minimum }: ValueJob): void {
  if (operation !== 'increment' && minimum !== undefined && result < minimum) {
    throw new NfcError(
      'VALUE_LIMIT',
      `The value would be ${result}, below the minimum of ${minimum}. It was not changed.`,
    );
  }
  if (result < INT32_MIN || result > INT32_MAX) {
    throw new NfcError(
      'VALUE_LIMIT',
      `The value would be ${result}, which does not fit in 32 bits. It was not changed.`,
    );
  }
}
