import type { CardSession } from '../../../lib/cards/session';
import { toHex } from '../../../lib/formats/hex';
import type { ReaderRequest } from './reader-node';

/** Runs a message's one job, and gives the message the card if it came without one. */
export async function runOnCard<Result>(
  { msg, reader, target, refuseOwnUid }: Omit<ReaderRequest<unknown>, 'settings'>,
  job: (session: CardSession) => Promise<Result>,
): Promise<Result> {
  const { card, result } = await reader.run(target, async (session) => {
    refuseOwnUid(toHex(session.uid));
    return job(session);
  });
  msg.card ??= card;
  return result;
}
