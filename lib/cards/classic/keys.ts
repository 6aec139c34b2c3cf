import { invalidInput } from '../../errors';
import type { KeyStore, Secret } from '../../keys/key-store';
import type { ClassicKey } from '../../links/classic';

export const KEY_TYPES = ['A', 'B', 'any'] as const;
export type KeyTypeChoice = (typeof KEY_TYPES)[number];

export interface KeyChoice {
  readonly keys?: KeyStore;
  /** One name in `keys`. Without it, each is tried. */
  readonly key?: string;
  readonly keyType?: KeyTypeChoice;
}

const FACTORY_SECRET: Secret = { bytes: Buffer.alloc(6, 0xff) };

/** The store's Classic keys, or the factory key if there is no store. Never both. */
export function keysOf({ keys, key, keyType }: KeyChoice): ClassicKey[] {
  if (!keys && key !== undefined) throw invalidInput('A key is named, but no key store is chosen.');
  const secrets = keys?.select(key).map((entry) => entry.secret) ?? [FACTORY_SECRET];
  const usable = secrets.filter((secret) => 'slot' in secret || secret.bytes.length === 6);
  if (!usable.length) {
    const subject = key === undefined ? 'The key store has no' : 'The named key is not a';
    throw invalidInput(`${subject} MIFARE Classic key (12 hex digits).`);
  }
  return withKeyTypes(usable, keyType);
}

export function withKeyTypes(
  secrets: readonly Secret[],
  keyType: KeyTypeChoice = 'any',
): ClassicKey[] {
  const types = keyType === 'any' ? (['A', 'B'] as const) : [keyType];
  return types.flatMap((type) => secrets.map((secret) => ({ keyType: type, secret })));
}

export function isSameKey(one: ClassicKey, other: ClassicKey | undefined): boolean {
  if (one.keyType !== other?.keyType) return false;
  const [a, b] = [one.secret, other.secret];
  return 'bytes' in a ? 'bytes' in b && a.bytes.equals(b.bytes) : 'slot' in b && a.slot === b.slot;
}
