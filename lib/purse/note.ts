import type { ValuePair } from '../cards/classic/value-pair';
import { isObject } from '../formats/loose-values';

export const CHANGES = ['pay', 'top-up'] as const;
export type Change = (typeof CHANGES)[number];

const STAGES = [
  /** A top-up that was cut short, and is known not to be on the card. */
  'owed',
  /** The card may or may not have taken it. */
  'begun',
  /** It is on the card, and the flow has not been told. */
  'booked',
  /** The card was used elsewhere before it could be checked, and the flow has not been told. */
  'unclear',
  /** No money is open, but one of the card's two blocks may be torn. */
  'untidy',
] as const;

/** What a till remembers of one change until it is over. */
export interface Note {
  readonly id: string;
  readonly stage: (typeof STAGES)[number];
  readonly uid: string;
  readonly block: number;
  readonly operation: Change;
  readonly amount: number;
  /** When it was asked for, in milliseconds since 1970. */
  readonly time: number;
  /** The balance when it was last begun: null on a blank card. */
  readonly before?: number | null;
}

export function isNote(value: unknown): value is Note {
  if (!isObject(value)) return false;
  const { id, stage, uid, block, operation, amount, time, before } = value;
  return (
    [id, uid].every((text) => typeof text === 'string') &&
    STAGES.some((known) => known === stage) &&
    CHANGES.some((known) => known === operation) &&
    [block, amount, time, before ?? 0].every(Number.isSafeInteger) &&
    Number(amount) > 0
  );
}

export function balanceAfter({ operation, amount, before }: Note): number {
  return (before ?? 0) + (operation === 'pay' ? -amount : amount);
}

/**
 * What became of a change that was begun. Its backup is written only once the note says "booked", so
 * a backup that has moved shows another till's work, even if that till took the same amount.
 */
export function outcomeOf(note: Note, { balance, copy }: ValuePair): 'made' | 'lost' | 'unclear' {
  const before = note.before ?? undefined;
  if (copy !== before) return 'unclear';
  if (balance === before) return 'lost';
  return balance === balanceAfter(note) ? 'made' : 'unclear';
}

export function describe({ operation, amount }: Pick<Note, 'operation' | 'amount'>): string {
  return `${operation === 'pay' ? 'payment' : 'top-up'} of ${amount}`;
}
