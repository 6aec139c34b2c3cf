import { invalidInput, messageOf } from '../../errors';
import { parseHex, toHex } from '../hex';
import { decodeFile, lineError, type Line, requireNoProblems } from '../text-file';

const KEY_SIZE = 6;
/** Mini, 1K, 2K and 4K, each also with the two sectors that hold an EV1's signature. */
const SECTOR_COUNTS = [5, 16, 32, 40].flatMap((count) => [count, count + 2]);

export interface KeyList {
  /** MIFARE Classic keys in the file's order, each once. */
  keys: Buffer[];
  /** A Proxmark key file also says which sector each is for. */
  sectors?: { keyA: Buffer; keyB: Buffer }[];
}

function distinct(keys: Buffer[]): Buffer[] {
  return [...new Map(keys.map((key) => [toHex(key), key])).values()];
}

/** Older Proxmark dictionaries have a comma after each key, and some put a remark after it. */
function withoutRemark(text: string): string {
  return /^([0-9a-f]{8,48})\s*(?:[,;]|--)(?!.*[0-9a-f]{8})[^=]*$/i.exec(text)?.[1] ?? text;
}

/** `byte door[6] = {0xA0, …};` and its kin in C, Python and JavaScript, as name and bytes. */
const ARRAY =
  /^(?:([^=]*)=\s*)?(?:\w+\(\s*)?[{[]+\s*((?:0x[\da-f]{1,2}[\s,]*)+)(?:[}\])] ?)+[,;]?(\s[^{[]*)?$/i;
const DECLARATION =
  /^(?:(?:static|const|constexpr|unsigned|byte|char|uint8_t|let|var|MFRC522::MIFARE_Key)\s+)+|\[\w*\]\s*$/g;

function withoutBrackets(text: string): string {
  const [, declared, bytes, options = ''] = ARRAY.exec(text) ?? [];
  if (bytes === undefined) return text;
  const name = declared?.replace(DECLARATION, '').trim();
  return `${name ? `${name} = ` : ''}${bytes}${options}`;
}

/** A row of the table that Proxmark's key search prints: sector, block, key A, found, key B, found. */
const PROXMARK_ROW =
  /^(?:\[.\])?[\s|]*(\d{1,3})\s*\|(?:\s*\d{1,3}\s*\|)?\s*([\da-f-]{12})\s*\|\s*(\w)\s*\|\s*([\da-f-]{12})\s*\|\s*(\w)[\s|]*$/i;
const PROXMARK_FRAME = /^(?:\[.\])?[\s|]*(?:-{3,}[+|][-+|]*|sec\s*\|.*key a.*)$/i;

function fromProxmarkTable(text: string): string {
  if (PROXMARK_FRAME.test(text)) return '';
  const [, sector, keyA = '', foundA, keyB = '', foundB] = PROXMARK_ROW.exec(text) ?? [];
  if (sector === undefined) return text;
  const [hasA, hasB] = [foundA !== '0', foundB !== '0'];
  if (hasA && hasB) return pairLine(keyA, keyB, Number(sector));
  if (!hasA && !hasB) return '';
  return `${hasA ? keyA : keyB} sector=${Number(sector)}${hasA ? 'A' : 'B'}`;
}

const pairLine = (keyA: string, keyB: string, sector: number): string =>
  `${keyA} ${keyB} type=classic-pair sector=${sector}`;

/** A pasted list without the comments of other tools, with each key still on its line. */
export function tidyKeyList(text: string): string {
  const content = decodeFile(text);
  const rows: string[] = [];
  if ('lines' in content) {
    for (const { number, text } of content.lines) {
      rows[number - 1] = withoutRemark(withoutBrackets(fromProxmarkTable(text)));
    }
  }
  return rows.join('\n');
}

function readKeyLine(line: Line): Buffer {
  let key: Buffer;
  try {
    key = parseHex(withoutRemark(withoutBrackets(line.text)).replace(/^"(.*)"$/, '$1'), 'the key');
  } catch (error) {
    throw lineError(line, messageOf(error).replace(/\.$/, ''));
  }
  if (key.length === KEY_SIZE) return key;
  throw lineError(
    line,
    `expected one key of ${2 * KEY_SIZE} hex digits, but found ${2 * key.length}`,
  );
}

/** All the A keys in sector order, then all the B keys. */
function readProxmarkKeys(bytes: Buffer): KeyList {
  const count = bytes.length / (2 * KEY_SIZE);
  if (!SECTOR_COUNTS.includes(count)) {
    throw invalidInput(
      `The file's ${bytes.length} bytes are neither a list of keys in hex nor a Proxmark key file, ` +
        'which has 12 bytes for each sector.',
    );
  }
  const keyAt = (index: number): Buffer =>
    Buffer.from(bytes.subarray(index * KEY_SIZE, (index + 1) * KEY_SIZE));
  const sectors = Array.from({ length: count }, (_, sector) => ({
    keyA: keyAt(sector),
    keyB: keyAt(count + sector),
  }));
  return { keys: distinct(Array.from({ length: 2 * count }, (_, index) => keyAt(index))), sectors };
}

/** Reads a text file with one key a line, or Proxmark's binary key file. */
export function readKeyList(file: unknown): KeyList {
  const content = decodeFile(file);
  if ('bytes' in content) return readProxmarkKeys(content.bytes);
  if (content.lines.length === 0) throw invalidInput('The file holds no keys.');
  const problems: [number, string][] = [];
  const keys = content.lines.flatMap((line) => {
    try {
      return [readKeyLine(line)];
    } catch (error) {
      problems.push([line.number, messageOf(error)]);
      return [];
    }
  });
  requireNoProblems(problems);
  return { keys: distinct(keys) };
}

/** A key file as lines of a key list, each key with the sectors that the file has it for. */
export function keyLinesOf({ keys, sectors = [] }: KeyList): string {
  const lineOf = (key: Buffer): string => {
    // The sectors after the first 40 hold an EV1's signature, which no job opens.
    const places = sectors
      .slice(0, 40)
      .flatMap(({ keyA, keyB }, sector) => [
        ...(keyA.equals(key) ? [`${sector}A`] : []),
        ...(keyB.equals(key) ? [`${sector}B`] : []),
      ]);
    return places.length ? `${toHex(key)} sector=${places.join()}` : toHex(key);
  };
  return keys.map(lineOf).join('\n');
}
