import { createHash } from 'node:crypto';
import { invalidInput } from '../errors';
import { parseHex } from '../formats/hex';
import { INT32_MAX, parseChoice, parseInteger } from '../formats/numbers';
import { KEY_LENGTHS, type KeyEntry, type KeyType, type Secret } from './key-entry';
import { parsePlaces } from './sector-option';

/** The slots that every reading of the CLRC663's documents agrees on. */
export const LAST_SLOT = 127;

const TYPES = Object.keys(KEY_LENGTHS) as KeyType[];
/** The manual's MIFARE entry: key A, then key B. */
const PAIR = 'classic-pair';
const OPTION = /\s(type|version|pack|limit|sectors?)\s*=/i;
/** A bare key with an option, whose `=` does not end a name. */
const NAMELESS = /^["']?(?:0x)?[\da-f][\da-fx\s:,"'-]{7,}\s(?:type|version|pack|limit)\s*$/i;

/** The same for a sector, unless a key follows: then it is a name that ends in that word. */
const NAMELESS_IN_SECTOR =
  /^(?:["'{]?(?:0x)?[\da-f][\da-fx\s:,"'}-]{11,}|slot\s*\d+)\ssectors?\s*=\s*\d{1,3}[AB]?(?:[\s,-]|$)/i;
/** The text may hold anything, quotes and `#` included, so only a quote that nothing but options follow ends it. */
const APP_PASSWORD = /^((?:[^=#]*=)?\s*)nfc-?tools\s*"(.*?)"(?=\s*(?:$|#|,?\s\w+\s*=))/i;

/** The NFC Tools app gives a tag the first 4 bytes of the MD5 of what was typed. */
function withPasswordAsHex(content: string, line: number): string {
  return content.replace(APP_PASSWORD, (_, name: string, text: string) => {
    if (!text) throw invalidInput(`The password on line ${line} is empty.`);
    return name + createHash('md5').update(text).digest('hex').slice(0, 8);
  });
}

/**
 * `[name =] key [type=…] [version=…] [pack=…] [limit=…] [sector=…] [# comment]`. A pair gives two
 * entries, and a line with no key none.
 */
export function parseKeyLine(text: string, line: number): KeyEntry[] {
  const content = withPasswordAsHex(text, line).replace(/#.*/, '').trim();
  if (!content) return [];
  const firstEquals = content.indexOf('=');
  const isNameless =
    NAMELESS.test(content.slice(0, firstEquals)) || NAMELESS_IN_SECTOR.test(content);
  const equalsAt = isNameless ? -1 : firstEquals;
  const name = content.slice(0, Math.max(equalsAt, 0)).trim() || `line ${line}`;
  const [value = '', ...rest] = content.slice(equalsAt + 1).split(OPTION);
  const options = optionsOf(rest, line);
  const number = (option: string, min: number, max: number): number | undefined =>
    options.has(option)
      ? parseInteger(options.get(option), `The ${option} on line ${line}`, min, max)
      : undefined;

  const secret = parseSecret(unquoted(value), line);
  const asked = options.has('type')
    ? parseChoice(options.get('type'), `The type on line ${line}`, [...TYPES, PAIR])
    : undefined;
  const type = typeOf(secret, asked, line);
  const entry = {
    name,
    type,
    version: number('version', 0, 0xff) ?? 0,
    limit: number('limit', 1, INT32_MAX),
    pack: parsePack(options.get('pack'), type, line),
  };
  const sectors = options.get('sector');
  if (sectors !== undefined && type !== 'classic' && type !== 'aes') {
    throw invalidInput(
      `Line ${line} of the key list gives a sector, which only a Classic key has, or a MIFARE Plus key with type=aes.`,
    );
  }
  const placed = (key: Secret, keyType?: 'A' | 'B'): KeyEntry => ({
    ...entry,
    secret: sectors === undefined ? key : { ...key, places: parsePlaces(sectors, line, keyType) },
  });
  if (asked !== PAIR || 'slot' in secret) return [placed(secret)];
  return [
    placed({ bytes: secret.bytes.subarray(0, 6) }, 'A'),
    placed({ bytes: secret.bytes.subarray(6) }, 'B'),
  ];
}

const unquoted = (text: string): string => text.trim().replace(/^(["'])(.*)\1$/, '$2');

function optionsOf(namesAndValues: readonly string[], line: number): Map<string, string> {
  const options = new Map<string, string>();
  for (let index = 0; index < namesAndValues.length; index += 2) {
    const [typed = '', value = ''] = namesAndValues.slice(index, index + 2);
    const option = typed.toLowerCase().replace('sectors', 'sector');
    if (options.has(option)) {
      throw invalidInput(`Line ${line} of the key list gives ${option} twice.`);
    }
    options.set(option, unquoted(value.trim().replace(/,$/, '')));
  }
  return options;
}

function parseSecret(value: string, line: number): Secret {
  if (value.includes('=')) {
    throw invalidInput(
      `Line ${line} of the key list has an unknown option. There are type, version, pack, limit and sector.`,
    );
  }
  if (/^nfc-?tools/i.test(value)) {
    throw invalidInput(`The password on line ${line} must be in straight double quotes.`);
  }
  const slot = /^slot\s*(.*)$/i.exec(value)?.[1];
  if (slot === undefined) return { bytes: parseHex(value, `The key on line ${line}`) };
  return { slot: parseInteger(slot, `The slot on line ${line}`, 0, LAST_SLOT) };
}

function typeOf(
  secret: Secret,
  asked: KeyType | typeof PAIR | undefined,
  line: number,
): KeyType | undefined {
  if ('slot' in secret) {
    if (asked === undefined || asked === 'classic') return 'classic';
    throw invalidInput(`The slot on line ${line} can only hold one key of type classic.`);
  }
  const { length } = secret.bytes;
  if (asked) {
    const wanted = asked === PAIR ? 12 : KEY_LENGTHS[asked];
    if (length === wanted) return asked === PAIR ? 'classic' : asked;
    throw invalidInput(
      `The key on line ${line} has ${length} bytes, but one of type ${asked} has ${wanted}.`,
    );
  }
  if (length === KEY_LENGTHS.aes) return undefined;
  const usual = TYPES.find((type) => KEY_LENGTHS[type] === length);
  if (usual) return usual;
  throw invalidInput(
    `The key on line ${line} has ${length} bytes. A MIFARE Classic key has 6 (12 hex digits); other keys have 4, 8, 16, 24 or 32.`,
  );
}

function parsePack(
  text: string | undefined,
  type: KeyType | undefined,
  line: number,
): Buffer | undefined {
  if (text === undefined) return undefined;
  const pack = parseHex(text, `The pack on line ${line}`);
  if (type === 'password' && pack.length === 2) return pack;
  throw invalidInput(`The pack on line ${line} must be 2 bytes, after a password of 4 bytes.`);
}
