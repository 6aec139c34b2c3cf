import { invalidInput, type NfcError } from '../../errors';
import type { KeyEntry, KeyStore } from '../../keys/key-store';
import { ULTRALIGHT_C_KEY } from '../../keys/public-keys';
import type { Identity, TagIdentity } from '../identity';

/** A password of 4 bytes, or an Ultralight C's key of 16. */
export interface TagKey {
  readonly name?: string;
  readonly secret: { readonly bytes: Buffer };
  /** What the tag must answer to a password. Without it, any answer passes. */
  readonly pack?: Buffer;
}

export interface TagKeyChoice {
  readonly keys?: KeyStore;
  /** One name in `keys`. */
  readonly key?: string;
}

export type TagKeyType = 'password' | '2k3des';

export const FACTORY_KEYS: Readonly<Record<TagKeyType, TagKey>> = {
  password: { secret: { bytes: Buffer.alloc(4, 0xff) } },
  '2k3des': { secret: { bytes: ULTRALIGHT_C_KEY } },
};

const KEY_WORDS = {
  password: 'tag password (8 hex digits)',
  '2k3des': 'Ultralight C key (32 hex digits)',
};

/** Undefined for a card that has no such login. */
export function tagKeyTypeOf({ type, product }: Identity): TagKeyType | undefined {
  if (type === 'ultralight-c') return '2k3des';
  const { resembles, isCutShort } = product?.guess ?? {};
  return product?.versions.length || resembles || isCutShort ? 'password' : undefined;
}

/** The store's keys of that type, or the named one. There may be none. */
export function tagKeysIn({ keys, key }: TagKeyChoice, type: TagKeyType): TagKey[] {
  if (!keys && key !== undefined) throw invalidInput('A key is named, but no key store is chosen.');
  const fits = (entry: KeyEntry): entry is KeyEntry & TagKey =>
    'bytes' in entry.secret && (entry.type ?? '2k3des') === type;
  return (keys?.select(key) ?? []).filter(fits);
}

/** At least one key, and never more than one password. */
export function requireTagKeys(choice: TagKeyChoice, type: TagKeyType): [TagKey, ...TagKey[]] {
  const [first, ...others] = tagKeysIn(choice, type);
  if (!first) {
    const subject = choice.key === undefined ? 'The key store has no' : 'The named key is no';
    throw invalidInput(`${subject} ${KEY_WORDS[type]}.`);
  }
  if (type === 'password' && others.length) {
    const how = choice.key === undefined ? 'Name one in "key"' : 'Name one as name@version';
    throw invalidInput(
      `${others.length + 1} passwords could be meant, and none was tried: wrong ones can lock a tag for good. ${how}.`,
    );
  }
  return [first, ...others];
}

/** How a password has fared: how often in a row it went unanswered though safe to repeat, or why it failed. */
type Verdict = { readonly misses: number } | { readonly failure: NfcError };

/** What one visit of a tag has shown about its secret and its pages. */
export class TagKeyring {
  /** Learnt by the first job, where the tag did not name its product. */
  map?: TagIdentity;
  /** Left by a login for later jobs. */
  #left?: TagKey;
  readonly #verdicts = new Map<string, Verdict>();

  get left(): TagKey | undefined {
    return this.#left;
  }

  leave(key: TagKey | undefined): void {
    this.#left = key;
  }

  verdictOn({ secret }: TagKey): Verdict | undefined {
    return this.#verdicts.get(secret.bytes.toString('hex'));
  }

  note({ secret }: TagKey, verdict: Verdict): void {
    this.#verdicts.set(secret.bytes.toString('hex'), verdict);
  }

  /** The tag's secret may have been replaced, so nothing known about it holds. */
  reset(): void {
    this.#left = undefined;
    this.#verdicts.clear();
  }
}
