import { invalidInput } from '../../lib/errors';
import { parseUid, type UidFormat } from '../../lib/formats/uid';
import { looksRandom, parseCardId } from '../../lib/tags/card-id';
import type { Identity } from '../../lib/tags/enrolment';
import { requireCard } from '../shared/runtime/reader-node';
import { isEmpty } from '../shared/runtime/sources';
import type { Identified, KnownRequest, Purpose } from './request';
import { identifySecurely } from './secure';

export const namesCard = ({ msg }: KnownRequest): boolean =>
  !isEmpty(msg.card) || !isEmpty(msg.payload);

function plainId(value: unknown, format: UidFormat): Identity {
  const id = parseCardId(value, format);
  return { ...id, isRandom: looksRandom(id) };
}

/** The id that the message claims, with nothing to prove it. */
export function claimedId({ msg: { card: given, payload }, settings }: KnownRequest): Identity {
  if (isEmpty(given)) {
    if (isEmpty(payload)) {
      throw invalidInput(
        'The message names no card. Pass on msg.card from nfc-detect, or put an id in msg.payload.',
      );
    }
    return plainId(payload, settings.uidFormat);
  }
  const card = requireCard(given);
  if (card.typed) return plainId(card.uid, settings.uidFormat);
  // After nfc-auth, a DESFire that shows a random UID is known by its real one.
  if (card.provenUid !== undefined) return { id: parseUid(card.provenUid) };
  const id = parseUid(card.uid);
  const isTypeA = (card.technology ?? 'iso14443a') === 'iso14443a';
  return { id, isRandom: Boolean(card.randomUid ?? (isTypeA && looksRandom({ id }))) };
}

/** The one place where a message becomes the id that is checked, enrolled or revoked. */
export function identify(request: KnownRequest, purpose: Purpose): Promise<Identified> {
  const claimed = claimedId(request);
  if (!request.known.isSecure) return Promise.resolve(claimed);
  return identifySecurely(request, purpose, claimed);
}
