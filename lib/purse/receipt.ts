import { hasCode } from '../errors';
import type { Note } from './note';

export type Reason =
  | 'low-balance'
  | 'no-purse'
  | 'tap-again'
  | 'just-served'
  | 'resting'
  | 'topped-up'
  | 'unclear'
  | 'full'
  | 'other-data'
  | 'wrong-card';

/** Why a request was not carried out. The message is for the customer or the attendant. */
export class Declined extends Error {
  constructor(
    readonly reason: Reason,
    message: string,
  ) {
    super(message);
  }
}

/** Undefined for a fault of the till itself, which is an error. */
export function asDeclined(error: unknown): Declined | undefined {
  if (error instanceof Declined) return error;
  if (hasCode(error, 'CARD_GONE', 'TRANSMISSION', 'OUTCOME_UNKNOWN'))
    return new Declined('tap-again', 'Tap again and hold the card still. Nothing is booked twice.');
  if (hasCode(error, 'WRONG_CARD_TYPE', 'AUTH_FAILED'))
    return new Declined('wrong-card', error.message);
  return undefined;
}

export interface Receipt {
  /** Null if the card has none, or it is not known. */
  readonly balance: number | null;
  readonly declined?: Declined;
  /** The change that was asked for, once it is on the card. */
  readonly booked?: Note;
  /** An earlier tap had made that change, so this one took or added nothing. */
  readonly isRepeat: boolean;
  /** Other changes of this card that were cut short, and end with this receipt. */
  readonly earlier: readonly Note[];
  /** Those that are still to be finished or claimed. */
  readonly open: readonly Note[];
  /** One of the two blocks may be torn. */
  readonly isUntidy: boolean;
}

/** For a request that is declined before the card is read. */
export function refusal(declined: Declined): Receipt {
  return { balance: null, declined, isRepeat: false, earlier: [], open: [], isUntidy: false };
}
