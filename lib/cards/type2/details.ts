import { isSignedUid } from '../../formats/originality';
import { wrongCardType } from '../identity';
import type { CardSession } from '../session';
import { mapUnlessVersioned } from './map';
import type { TagKeyChoice } from './tag-keys';
import { Type2Tag } from './type2-tag';

/** The tags that answer GET_VERSION also know FAST_READ and READ_SIG. */
export async function openVersionedTag(
  card: CardSession,
  choice?: TagKeyChoice,
): Promise<Type2Tag> {
  const session = await mapUnlessVersioned(card);
  if (session.product?.versions.length) return Type2Tag.open(session, choice);
  throw wrongCardType(session, 'an NTAG21x or Ultralight EV1');
}

export async function readVersion(session: CardSession, choice?: TagKeyChoice): Promise<Buffer> {
  return (await openVersionedTag(session, choice)).run('give its version', (link) =>
    link.version(),
  );
}

/** `valid` says that NXP signed this UID. A copy can carry both. */
export async function readSignature(
  session: CardSession,
  choice?: TagKeyChoice,
): Promise<{ signature: Buffer; valid: boolean }> {
  const tag = await openVersionedTag(session, choice);
  const signature = await tag.run('give its signature', (link) => link.signature());
  return { signature, valid: isSignedUid(session.uid, signature) };
}
