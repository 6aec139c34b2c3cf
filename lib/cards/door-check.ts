import { invalidInput, NfcError, status } from '../errors';
import { isClassicType, sectorOf } from '../formats/classic-layout';
import type { KeyEntry, KeyStore } from '../keys/key-store';
import { isPublicKey, MAD_KEY, NDEF_KEY } from '../keys/public-keys';
import { authenticate } from './classic/authenticate';
import type { KeyChoice } from './classic/keys';
import { wrongCardType } from './identity';
import { retrying } from './retry';
import type { CardSession } from './session';
import { authenticateTag } from './type2/login';
import { mapTag } from './type2/map';
import { tagKeysIn, tagKeyTypeOf } from './type2/tag-keys';

const REMEDY = 'or tick "Accept factory and public keys" if any card may pass';
/** What a chip's slot is most likely to hold, if it holds a public key. */
const USUAL_KEYS = [Buffer.alloc(6, 0xff), Buffer.alloc(6), MAD_KEY, NDEF_KEY];

/** The keys that a door may try, unless it is told to take public ones too. */
export function secretKeysIn({ keys, key }: KeyChoice): KeyStore {
  if (!keys) throw invalidInput(`No Keys are chosen. Choose your own keys, ${REMEDY}.`);
  const secret = keys.withoutPublicKeys;
  const all = new Set(secret.select());
  if (keys.select(key).some((entry) => all.has(entry))) return secret;
  const subject = key === undefined ? 'Every key in Keys' : 'The named key';
  throw invalidInput(
    `${subject} is a factory, sample or well-known key. Give your cards a generated key, ${REMEDY}.`,
  );
}

/** The key in a chip's slot cannot be seen, so the card is asked whether it takes a usual one too. */
async function tookPublicKey(session: CardSession, block: number): Promise<boolean> {
  const { keyType = 'A', secret } = session.keyring.provenFor(sectorOf(block)) ?? {};
  if (secret && 'bytes' in secret) return isPublicKey(secret.bytes);
  const link = session.link('classic');
  for (const bytes of [...USUAL_KEYS, ...USUAL_KEYS]) {
    if (await retrying(() => link.logIn(block, { keyType, secret: { bytes } }))) return true;
  }
  await link.requirePresent(); // A card that has gone is silent too.
  return false;
}

/** Logs in to a Classic, a Plus or a tag, and tells whether its key is a public one. Throws AUTH_FAILED. */
export async function checkMemoryCard(
  session: CardSession,
  choice: KeyChoice & { readonly block?: number; readonly allowPublicKeys: boolean },
): Promise<{ isPublic: boolean }> {
  const { block } = choice;
  const isPlus = session.type === 'plus';
  if (isClassicType(session.type) || isPlus) {
    if (block === undefined) {
      throw invalidInput('The setting "block" is missing. Set it in the node, or send msg.block.');
    }
    const isClassicKey = ({ type }: KeyEntry): boolean => type === 'classic';
    if (!isPlus && !choice.allowPublicKeys && !choice.keys?.select(choice.key).some(isClassicKey)) {
      throw invalidInput(
        'The card is a MIFARE Classic, and no key for one (12 hex digits) is chosen. Factory, sample and well-known keys do not count.',
      );
    }
    await authenticate(session, { ...choice, block });
    const isPublic = await tookPublicKey(session, block);
    if (!isPublic || choice.allowPublicKeys) return { isPublic };
    session.keyring.clear();
    const text = "The key in the chip's slot is a public one.";
    throw new NfcError('AUTH_FAILED', text, status('mifare', 'authentication'));
  }
  const type = tagKeyTypeOf(session.product ? await mapTag(session) : session);
  if (!type || (choice.keys && !tagKeysIn(choice, type).length)) {
    throw wrongCardType(
      session,
      'a MIFARE Classic, a tag whose password or key is in the store, or for a DESFire the settings "application" and "keyNumber"',
    );
  }
  await authenticateTag(session, choice);
  const { left } = session.keyring.tag;
  return { isPublic: !left || isPublicKey(left.secret.bytes) };
}
