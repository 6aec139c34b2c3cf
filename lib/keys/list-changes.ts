import { invalidInput } from '../errors';
import { tidyKeyList } from '../formats/dumps/key-list';
import { looksLikeKey } from '../formats/key-name';
import { isObject } from '../formats/loose-values';
import { LINE_END } from '../formats/text-file';
import { type KeyEntry, versioned } from './key-entry';
import { parseKeyLine } from './key-line';
import { KeyStore } from './key-store';

/** What the editor asks to have done to a list that it cannot see. */
export interface ListChanges {
  /** Each as `name@version`. */
  readonly remove: readonly string[];
  /** More lines. */
  readonly add: string;
}

export const parseKeyList = (text: string): KeyStore => KeyStore.parse(tidyKeyList(text));

export function parseChanges(json: string): ListChanges {
  let changes: unknown;
  try {
    changes = JSON.parse(json);
  } catch {
    // The parser's own message would quote the keys.
  }
  const { remove = [], add = '' } = isObject(changes) ? changes : { add: null };
  const isText = (item: unknown): item is string => typeof item === 'string';
  if (isText(add) && Array.isArray(remove) && remove.every(isText)) return { remove, add };
  throw invalidInput('The changes to the key list are damaged. Make them again.');
}

/** The `name@version` of each key that has a name which may be shown. */
export const removableIn = (store: KeyStore): string[] => [
  ...new Set(store.select().flatMap((entry) => (looksLikeKey(entry.name) ? [] : versioned(entry)))),
];

/** A removed key leaves a comment, so that keys which are named by their line keep their names. */
export function withoutKeys(text: string, remove: readonly string[]): string {
  const [tidy, gone] = [tidyKeyList(text).split('\n'), new Set(remove)];
  const isGone = (index: number): boolean =>
    parseKeyLine(tidy[index] ?? '', index + 1).some((entry) => gone.has(versioned(entry)));
  return text
    .split(LINE_END)
    .map((row, index) => (isGone(index) ? '#' : row))
    .join('\n');
}

/** Errors count the lines of `add`, which are those that the user sees. */
export function withChanges(text: string, { remove, add }: ListChanges): string {
  const kept = withoutKeys(text, remove);
  if (!add.trim()) return kept;
  const taken = new Set(parseKeyList(kept).select().map(versioned));
  const isNamed = ({ name }: KeyEntry): boolean => !/^line \d+$/.test(name);
  const twin = parseKeyList(add)
    .select()
    .find((entry) => isNamed(entry) && taken.has(versioned(entry)));
  if (twin) {
    const name = looksLikeKey(twin.name) ? 'that name' : `the name "${twin.name}"`;
    throw invalidInput(
      `The list has a key with ${name} already. Remove it, or give the new one another name or version.`,
    );
  }
  const changed = `${kept}\n${add}`;
  parseKeyList(changed);
  return changed;
}
