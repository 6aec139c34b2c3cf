import { invalidInput, messageOf } from '../errors';
import { isObject } from '../formats/loose-values';
import { parseChoice } from '../formats/numbers';
import { decodeText } from '../formats/text-file';
import { checkLength, ID_PARTS, parseCardId } from './card-id';
import { inTurns } from './in-turns';
import { changed, parseChanges, type Tag } from './tag';
import { TagIndex } from './tag-index';

const FORMAT = 'nfc-tags';
const VERSION = 1;
const FIELDS = ['id', 'part', 'name', 'data', 'enabled', 'until', 'secure'];

export const MAX_LIST_BYTES = 64 * 1024 * 1024;

function parseTag(entry: unknown): Tag {
  if (!isObject(entry) || typeof entry.id !== 'string') throw invalidInput('It has no "id".');
  // Passing over a mistyped "enabled" or "until" would let the card in.
  const unknown = Object.keys(entry).find((field) => !FIELDS.includes(field));
  if (unknown !== undefined) {
    throw invalidInput(`"${unknown.slice(0, 24)}" is none of ${FIELDS.join(', ')}.`);
  }
  if (typeof (entry.secure ?? false) !== 'boolean') {
    throw invalidInput('"secure" must be true or false.');
  }
  const part = entry.part === undefined ? undefined : parseChoice(entry.part, '"part"', ID_PARTS);
  const id = /^([\dA-F]{2})+$/.test(entry.id) ? entry.id : parseCardId(entry.id, 'hex').id;
  checkLength({ id, part });
  return changed({ id, part, secure: entry.secure ? true : undefined }, parseChanges(entry));
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's own message can quote the file, which may be any file.
    const [, position] = /at position (\d+)/.exec(messageOf(error)) ?? [];
    const line = text.slice(0, Number(position)).split('\n').length;
    throw invalidInput(`It is cut short or is not JSON${position ? `, at line ${line}` : ''}.`);
  }
}

/** One JSON document, so that a file that is cut short never passes for a shorter list. */
export function parseList(content: Buffer): TagIndex {
  const list = parseJson(decodeText(content, 'Save it as UTF-8.'));
  if (!isObject(list) || list.format !== FORMAT || typeof list.version !== 'number') {
    throw invalidInput(`It lacks "format": "${FORMAT}" or its "version".`);
  }
  if (list.version !== VERSION) {
    throw invalidInput(`It has version ${list.version}, and this release reads ${VERSION}.`);
  }
  if (!Array.isArray(list.cards)) throw invalidInput('It lacks its "cards".');
  const index = new TagIndex();
  for (const [place, entry] of list.cards.entries()) {
    try {
      const tag = parseTag(entry);
      if (index.get(tag.id)) throw invalidInput(`The id ${tag.id} is there twice.`);
      index.set(tag.id, tag);
    } catch (error) {
      throw invalidInput(`Card ${place + 1}: ${messageOf(error)}`);
    }
  }
  return index;
}

/** One card to a line. */
export async function formatList(tags: readonly Tag[]): Promise<Buffer> {
  const parts = await inTurns(tags, (slice, start) => {
    const lines = slice.map((tag) => JSON.stringify(tag));
    return Buffer.from(`${start ? ',' : ''}\n${lines.join(',\n')}`);
  });
  const head = `{"format":"${FORMAT}","version":${VERSION},"cards":[`;
  return Buffer.concat([Buffer.from(head), ...parts, Buffer.from('\n]}\n')]);
}
