import type { CardSession } from '../cards/session';
import type { Progress } from '../cards/whole/job';
import type { Card } from './card';
import type { JobTarget, Reader } from './reader';

/** After `pause` has failed, the work must only pass the error on. */
export type LongWork<T> = (
  session: CardSession,
  pause: (progress?: Progress) => Promise<void>,
) => Promise<T>;

/**
 * Runs work that takes seconds on one visit of a card. At each pause, polls and other jobs get their
 * turn, also on the same card. Long jobs on one card wait for each other.
 */
export function runLongJob<T>(
  reader: Reader,
  target: JobTarget,
  work: LongWork<T>,
): Promise<{ card: Card; result: T }> {
  return reader.run({ ...target, isLong: true }, (session) =>
    work(session, async (progress) => {
      await session.turn.giveWay('now');
      if (progress?.phase === 'writing') session.turn.reach('writing');
    }),
  );
}
