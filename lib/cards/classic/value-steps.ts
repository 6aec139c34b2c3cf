import { hasCode, NfcError, status } from '../../errors';
import { sectorOf } from '../../formats/classic-layout';
import { INT32_MAX } from '../../formats/numbers';
import { decodeValueBlock, encodeValueBlock } from '../../formats/value-block';
import type { ValueCommand } from '../../links/classic';
import { settle } from '../settle';
import { writeDataBlock } from './blocks';
import type { ClassicCard } from './classic-card';

export async function valueOf(card: ClassicCard, block: number): Promise<number | undefined> {
  return decodeValueBlock(await card.read(block))?.value;
}

export function notAValueBlock(block: number): NfcError {
  return new NfcError(
    'NOT_A_VALUE_BLOCK',
    `Block ${block} holds no value. Give it one first, with the operation "write".`,
    status('classic', 'protocol'),
  );
}

export function writeValue(card: ClassicCard, block: number, value: number): Promise<void> {
  return writeDataBlock(card, {
    address: block,
    data: encodeValueBlock({ value, address: block }),
  });
}

export interface Calculation {
  readonly command: ValueCommand;
  readonly block: number;
  readonly amount: number;
  readonly target: number;
  /** The target's content before, and its value afterwards. */
  readonly before: Buffer;
  readonly result: number;
}

/** Sends one transfer, never a second, and reads back what became of it. */
export async function calculate(
  card: ClassicCard,
  { command, block, amount, target, before, result }: Calculation,
): Promise<void> {
  const sent = await card.calculateAndTransfer(command, block, amount, target);
  const reason = await settle(sent, `the change of block ${target}`, async () => {
    const after = await card.read(target);
    if (decodeValueBlock(after)?.value === result) return 'applied';
    return after.equals(before) ? 'not-applied' : 'unclear';
  });
  if (reason) throw reason;
}

/** Makes `target` hold `value`, which `block` holds. Unlike a change, this is safe to do twice. */
export async function copyValue(
  card: ClassicCard,
  block: number,
  target: number,
  value: number,
): Promise<void> {
  const before = await card.read(target);
  const held = decodeValueBlock(before)?.value;
  if (held === value) return;
  // A card's buffer is not known to outlast a login to another sector.
  if (sectorOf(block) !== sectorOf(target)) return writeValue(card, target, value);
  // A transfer comes first, since a till's key may decrement but often not write.
  const move = (command: ValueCommand, source: number, amount: number): Promise<void> =>
    calculate(card, { command, block: source, amount, target, before, result: value });
  const transfer = (): Promise<void> =>
    move('restore', block, 0).catch((error: unknown) => {
      // Most USB readers cannot copy, but the older value can be stepped to the new one.
      const step = value - (held ?? Infinity);
      if (!hasCode(error, 'UNSUPPORTED') || Math.abs(step) > INT32_MAX) throw error;
      return move(step < 0 ? 'decrement' : 'increment', target, Math.abs(step));
    });
  try {
    await transfer().catch((error: unknown) => {
      if (hasCode(error, 'TRANSMISSION')) return transfer();
      throw error;
    });
  } catch (error) {
    // A card that keeps the target's address bytes cannot make a value block by a transfer alone.
    if (!hasCode(error, 'OUTCOME_UNKNOWN', 'ACCESS_DENIED', 'TRANSMISSION', 'UNSUPPORTED'))
      throw error;
    await writeValue(card, target, value).catch((writeError: unknown) => {
      throw hasCode(writeError, 'OUTCOME_UNKNOWN') ? writeError : error;
    });
  }
}
