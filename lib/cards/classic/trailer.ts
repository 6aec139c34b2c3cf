import { hasCode, NfcError } from '../../errors';
import { type AccessConditions, decodeAccessBits, isKeyBReadable } from '../../formats/access-bits';
import { BLOCK_SIZE, TRAILER_FIELDS } from '../../formats/classic-layout';
import type { ClassicKey } from '../../links/classic';
import { requireExactly } from '../guards';
import { settle } from '../settle';
import type { UnitWrite } from '../write-run';
import { ClassicCard } from './classic-card';

const field = (trailer: Buffer, name: keyof typeof TRAILER_FIELDS): Buffer =>
  trailer.subarray(...TRAILER_FIELDS[name]);

/** Gives its access conditions. */
export function requireSoundTrailer(data: Buffer): AccessConditions {
  requireExactly(BLOCK_SIZE, data, 'A sector trailer');
  const conditions = decodeAccessBits(field(data, 'accessBits'));
  if (conditions) return conditions;
  throw new NfcError(
    'PROTECTED',
    'The access bits (bytes 6 to 8) disagree with their inverted copies, and would block the sector for good. Nothing was written.',
  );
}

/** Writes a trailer once, and verifies it by authenticating with the new keys. */
export async function writeTrailer(card: ClassicCard, { address, data }: UnitWrite): Promise<void> {
  const conditions = requireSoundTrailer(data);
  const { session } = card;
  const keyA: ClassicKey = { keyType: 'A', secret: { bytes: field(data, 'keyA') } };
  const keyB: ClassicKey = { keyType: 'B', secret: { bytes: field(data, 'keyB') } };
  const isStored = async (): Promise<boolean> => {
    // The running login still has the old rights.
    await card.link.deselect();
    const stored = await new ClassicCard(session, [keyA]).read(address);
    const end = isKeyBReadable(conditions) ? BLOCK_SIZE : TRAILER_FIELDS.keyB[0];
    const start = TRAILER_FIELDS.accessBits[0];
    if (!stored.subarray(start, end).equals(data.subarray(start, end))) return false;
    if (!isKeyBReadable(conditions)) await new ClassicCard(session, [keyB]).read(address);
    return true;
  };

  const sent = await card.write(address, data);
  const reason = await settle(sent, `the write to trailer ${address}`, async () => {
    try {
      if (await isStored()) return 'applied';
      if (!sent.failure) return 'not-applied';
    } catch (error) {
      if (!hasCode(error, 'AUTH_FAILED', 'ACCESS_DENIED')) throw error;
    }
    // A sector that the old keys still open was not torn.
    return card.read(address).then(
      () => 'not-applied' as const,
      () => 'unclear' as const,
    );
  });
  if (reason && !sent.failure) {
    throw new NfcError(
      'ACCESS_DENIED',
      `The card did not store all of trailer ${address}: its access bits let this key change only some of its parts, and those may have changed.`,
      reason.cause,
    );
  }
  if (reason) throw reason;
  // Later jobs of this visit would otherwise be locked out by their own flow.
  if (session.keyring.left.length) session.keyring.leave([keyA, keyB]);
}
