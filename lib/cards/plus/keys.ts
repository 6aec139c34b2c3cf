import { invalidInput, NfcError } from '../../errors';
import type { KeyEntry, KeyStore, Secret } from '../../keys/key-store';
import type { KeyChoice } from '../classic/keys';
import type { Finding } from '../settle';
import type { WholeCardJob } from '../whole/job';

export type AesSecret = Extract<Secret, { bytes: Buffer }>;

const FACTORY_AES_KEY: AesSecret = { bytes: Buffer.alloc(16, 0xff) };

/** Only a key of 16 bytes can lack a type. */
const aesKeysIn = (entries: readonly KeyEntry[]): AesSecret[] =>
  entries.flatMap(({ secret, type = 'aes' }) =>
    type === 'aes' && 'bytes' in secret ? secret : [],
  );

/** The store's AES keys, or the factory key if there is no store. Never both. */
export function aesSecretsOf({ keys, key }: KeyChoice): AesSecret[] {
  if (!keys && key !== undefined) throw invalidInput('A key is named, but no key store is chosen.');
  return keys ? aesKeysIn(keys.select(key)) : [FACTORY_AES_KEY];
}

/** The same, for a Plus that lies on the reader. */
export function plusSecretsOf(choice: KeyChoice): AesSecret[] {
  const secrets = aesSecretsOf(choice);
  if (secrets.length) return secrets;
  // A flow that is made for Classics has no fault because somebody taps a Plus.
  throw new NfcError(
    'WRONG_CARD_TYPE',
    'The card is a MIFARE Plus, and no AES key (32 hex digits) is chosen for it.',
  );
}

/** A key to put on a card. It comes only from the store, so that the card never has an unknown one. */
export function storedKey(
  keys: KeyStore | undefined,
  name: string | undefined,
  role: string,
): AesSecret {
  if (!keys || name === undefined) {
    throw invalidInput(`${role} is not named. Choose Keys, and give the name that it has there.`);
  }
  const entries = keys.select(name);
  const [secret] = aesKeysIn(entries);
  if (!secret) throw invalidInput(`${role} must be an AES key (32 hex digits) on a MIFARE Plus.`);
  if (entries.length === 1) return secret;
  throw invalidInput(`${role} has several versions. Name one, as in door@2.`);
}

/** The keys that a card may have before a change. */
export function candidatesFor({ keys, tryFactoryKey }: WholeCardJob): AesSecret[] {
  return [...(tryFactoryKey ? [FACTORY_AES_KEY] : []), ...plusSecretsOf({ keys })];
}

/** What became of the write of a key, which only logins can show. */
export async function findingOf(
  opens: (secret: AesSecret) => Promise<boolean>,
  wanted: AesSecret,
  former?: AesSecret,
): Promise<Finding> {
  if (await opens(wanted)) return 'applied';
  return !former || (await opens(former)) ? 'not-applied' : 'unclear';
}
