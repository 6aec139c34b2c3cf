import { cardGone, type ErrorCause, NfcError } from '../errors';
import { toHex } from '../formats/hex';

/** What came of a request that drew no usable answer. */
export type Unheard = 'silence' | 'noise';

const ATTEMPTS = 10;

export function isUnheard(reply: unknown): reply is Unheard {
  return reply === 'silence' || reply === 'noise';
}

/** Sends a request that is safe to repeat, until it is answered. */
export async function untilAnswered<Reply>(
  send: (attempt: number) => Promise<Reply | Unheard>,
): Promise<Reply | Unheard> {
  let worst: Unheard = 'silence';
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const reply = await send(attempt);
    if (!isUnheard(reply)) return reply;
    if (reply === 'noise') worst = reply;
  }
  return worst;
}

export function noAnswer(uid: Buffer, heard: Unheard, damaged: ErrorCause): NfcError {
  if (heard === 'silence') return cardGone(toHex(uid));
  return new NfcError(
    'TRANSMISSION',
    `The answers of card ${toHex(uid)} are damaged. Hold it closer, away from metal.`,
    damaged,
  );
}
