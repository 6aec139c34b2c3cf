import { hasCode, invalidInput, NfcError, status } from '../errors';
import { looksLikeKey } from '../formats/key-name';
import { requireNoProblems } from '../formats/text-file';
import { type KeyEntry, type KeyType, startCounting, usesOf, versioned } from './key-entry';
import { parseKeyLine } from './key-line';
import { isPublicKey } from './public-keys';

export type { KeyEntry, KeyType, Secret } from './key-entry';

/** All that may be shown of a key. */
export interface KeySummary {
  readonly name: string;
  readonly type?: KeyType;
  readonly version: number;
  readonly slot?: number;
  readonly uses: number;
  readonly limit?: number;
}

const MAX_TEXT_LENGTH = 1 << 18;

export class KeyStore {
  // A private field, so that logging or serialising a store shows no key.
  readonly #entries: readonly KeyEntry[];
  #secretOnly?: KeyStore;

  private constructor(entries: readonly KeyEntry[]) {
    this.#entries = entries;
  }

  /** One key a line, `name = hex` or bare hex; `#` starts a comment. A bare key is named by its line. */
  static parse(text: string): KeyStore {
    if (text.length > MAX_TEXT_LENGTH) {
      throw invalidInput(`The key list is longer than ${MAX_TEXT_LENGTH} characters.`);
    }
    const lines = new Map<string, KeyEntry[]>();
    const problems: [line: number, problem: string][] = [];
    for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
      try {
        const entries = parseKeyLine(line, index + 1);
        if (!entries[0]) continue;
        if (lines.has(versioned(entries[0]))) {
          throw invalidInput(
            `Line ${index + 1} of the key list repeats the name and version of an earlier key.`,
          );
        }
        lines.set(versioned(entries[0]), entries);
      } catch (error) {
        if (!hasCode(error, 'INVALID_INPUT')) throw error;
        problems.push([index + 1, error.message]);
      }
    }
    requireNoProblems(problems);
    const entries = [...lines.values()].flat();
    entries.forEach(startCounting);
    return new KeyStore(entries);
  }

  /** The same store, less the keys that everybody knows. Uses are counted for both. */
  get withoutPublicKeys(): KeyStore {
    const isSecret = ({ secret }: KeyEntry): boolean =>
      'slot' in secret || !isPublicKey(secret.bytes);
    return (this.#secretOnly ??= new KeyStore(this.#entries.filter(isSecret)));
  }

  get names(): string[] {
    return [...new Set(this.#entries.map((entry) => entry.name))];
  }

  get summary(): KeySummary[] {
    return this.#entries.map(({ name, type, version, secret, limit }) => ({
      name: looksLikeKey(name) ? '(hidden)' : name,
      type,
      version,
      slot: 'slot' in secret ? secret.slot : undefined,
      uses: usesOf(secret),
      limit,
    }));
  }

  /** Every version of the named key, the one that `name@version` asks for, or all keys in order. */
  select(name?: string): readonly KeyEntry[] {
    if (name === undefined) return this.#entries;
    for (const nameOf of [(entry: KeyEntry) => entry.name, versioned]) {
      const named = this.#entries.filter((entry) => nameOf(entry) === name.trim());
      if (named.length) return named;
    }
    // The name is not repeated: people paste the key itself there, and into the list's names.
    const names = this.names.filter((known) => !looksLikeKey(known));
    throw new NfcError(
      'INVALID_INPUT',
      `The key store has no key of that name. It has: ${names.slice(0, 20).join(', ') || 'none'}.`,
      status('keyStore', 'key'),
    );
  }
}
