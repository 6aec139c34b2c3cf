import { invalidInput } from '../errors';
import { keyLinesOf, readKeyList, tidyKeyList } from '../formats/dumps/key-list';
import { looksLikeKey } from '../formats/key-name';
import { KeyStore } from '../keys/key-store';

/** A key list. It gives out names, and never a key. */
export interface Keys {
  readonly names: readonly string[];
}

const stores = new WeakMap<Keys, KeyStore>();

/** Takes the text of an `nfc-keys` node, or the bytes of a file of MIFARE Classic keys. */
export function parseKeys(list: string | Uint8Array): Keys {
  const text = typeof list === 'string' ? tidyKeyList(list) : keyLinesOf(readKeyList(list));
  const store = KeyStore.parse(text);
  const keys = { names: store.names.filter((name) => !looksLikeKey(name)) };
  stores.set(keys, store);
  return keys;
}

export function storeOf(keys: Keys | undefined): KeyStore | undefined {
  if (keys === undefined) return undefined;
  const store = stores.get(keys);
  if (!store) throw invalidInput('The option "keys" must come from parseKeys().');
  return store;
}
