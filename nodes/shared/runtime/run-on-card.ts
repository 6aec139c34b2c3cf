import type { CardSession } from '../../../lib/cards/session';
import { NfcError } from '../../../lib/errors';
import { toHex } from '../../../lib/formats/hex';
import { isObject } from '../../../lib/formats/loose-values';
import type { Card } from '../../../lib/reader/card';
import type { ReaderRequest } from './reader-node';

type Request = ReaderRequest<object>;

/** In a later visit the node would use the factory key, which a blank card with that UID takes. */
function requireAcceptedVisit({ msg, keys, settings }: Request, { tap }: Card): void {
  const acceptedTap = isObject(msg.card) ? msg.card.acceptedTap : undefined;
  if (keys || !('keys' in settings) || (acceptedTap ?? tap) === tap) return;
  throw new NfcError(
    'CARD_GONE',
    'The card that nfc-auth accepted has left since. Pass it through nfc-auth again, or choose Keys in this node.',
  );
}

/** Runs a message's one job, and gives the message the card if it came without one. */
export async function runOnCard<Result>(
  request: Request,
  job: (session: CardSession, card: Card) => Promise<Result>,
): Promise<Result> {
  const { msg, reader, target, refuseOwnUid } = request;
  const { card, result } = await reader.run(target, async (session, found) => {
    refuseOwnUid(toHex(session.uid));
    requireAcceptedVisit(request, found);
    return job(session, found);
  });
  msg.card ??= card;
  return result;
}
