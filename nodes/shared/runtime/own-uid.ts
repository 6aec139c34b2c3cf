import { invalidInput } from '../../../lib/errors';
import { formatUid, UID_FORMATS } from '../../../lib/formats/uid';
import type { Given } from './sources';

/** A smaller number that happens to equal a UID, as on a test card, is taken as an amount. */
const SMALLEST_UID_NUMBER = 100_000;

function isUid(value: unknown, uid: string): boolean {
  const texts = (): string[] => UID_FORMATS.map((format) => formatUid(uid, format));
  if (typeof value === 'string') return texts().includes(value);
  if (typeof value !== 'number' || value < SMALLEST_UID_NUMBER) return false;
  return texts().some((text) => /^\d+$/.test(text) && Number(text) === value);
}

/** nfc-detect sends the UID as its payload, which a node wired straight to it would use. */
export function refuseUidAs(name: string, { value, place }: Given, uid: string): void {
  if (place === undefined || !isUid(value, uid)) return;
  const onPurpose = name === 'amount' ? '' : ' To write the UID, choose msg.card.uid there.';
  throw invalidInput(
    `The ${name} in ${place} is the card's own UID, as nfc-detect sends it. Set the ${name} in this node.${onPurpose}`,
  );
}
