import { isUtf8 } from 'node:buffer';
import { invalidInput, type NfcError } from '../errors';
import { bytesIn } from './loose-values';

export const MAX_FILE_BYTES = 1024 * 1024;
export const LINE_END = /\r\r\n|\r\n|\r|\n/;

/** A line that says something: trimmed, and without its comment. Numbered from 1. */
export interface Line {
  number: number;
  text: string;
}

export type FileContent = { lines: Line[] } | { bytes: Buffer };

/** The problem must not quote the line, which may hold a key. */
export function lineError(line: Line, problem: string): NfcError {
  return invalidInput(`Line ${line.number} of the file: ${problem}.`);
}

const PROBLEMS_EXPLAINED = 10;
const LINES_NAMED = 200;

/** Names all bad lines in one error, so that they can be mended in one go. */
export function requireNoProblems(problems: readonly [line: number, problem: string][]): void {
  if (!problems.length) return;
  const sentences = problems.slice(0, PROBLEMS_EXPLAINED).map(([, problem]) => problem);
  const others = problems.slice(PROBLEMS_EXPLAINED).map(([line]) => line);
  if (others.length) {
    const rest = others.length > LINES_NAMED ? ` and ${others.length - LINES_NAMED} more` : '';
    sentences.push(`These lines are wrong too: ${others.slice(0, LINES_NAMED).join(', ')}${rest}.`);
  }
  throw invalidInput(sentences.join(' '));
}

/** A mark as it is, or as it looks when it was decoded as Latin-1 or UTF-8 by mistake. */
const BYTE_ORDER_MARK = /^(\ufeff|\xef\xbb\xbf|\xff\xfe|\xfe\xff|\ufffd\ufffd)/;
/** The fence of a Markdown code block counts as a comment. */
const QUOTED_OR_COMMENT = /("[^"]*"?)|(?:#|\/\/|^;|^```)[^]*/g;
const CONTROL = /(?![\t\n\r\f\x7f-\x9f])\p{Cc}/u;
/** Zero-width characters from a web page, and colour codes from a terminal. */
const INVISIBLE = /\p{Cf}|\p{Cc}\[[\d;]*m/gu;
const FOUR_BYTES_OF_HEX = /(?:(?:0x)?[\da-f]{2}[\s:,-]{0,3}){4}/i;
const END_OF_FILE_MARKS = ['\0', '\x1a'];

/** Without a mark, UTF-16 shows in the zero byte that comes with every ASCII character. */
function utf16Order(bytes: Buffer): 'little' | 'big' | undefined {
  if (bytes.length < 2 || bytes.length % 2 !== 0) return undefined;
  if (bytes.readUInt16LE() === 0xfeff) return 'little';
  if (bytes.readUInt16BE() === 0xfeff) return 'big';
  if (!bytes.includes(0)) return undefined;
  const zerosAt = (parity: number): number =>
    bytes.reduce((sum, byte, index) => sum + Number(byte === 0 && index % 2 === parity), 0);
  const lead = (zerosAt(1) - zerosAt(0)) / (bytes.length / 2);
  if (Math.abs(lead) < 0.5) return undefined;
  return lead > 0 ? 'little' : 'big';
}

/** Only comments can hold anything but ASCII, so a legacy code page needs no guessing. */
function decodeBytes(bytes: Buffer): string {
  const order = utf16Order(bytes);
  if (order) return (order === 'big' ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

/** For a file whose every letter counts: a code page is read only if `codePage` names it. */
export function decodeText(bytes: Buffer, advice: string, codePage?: string): string {
  const isUnicode = utf16Order(bytes) !== undefined || isUtf8(bytes);
  if (isUnicode) return decodeBytes(bytes).replace(BYTE_ORDER_MARK, '');
  // Without `stream`, some releases of Node.js read Windows-1252 as Latin-1.
  if (codePage) return new TextDecoder(codePage).decode(bytes, { stream: true });
  const line = bytes.toString().split('\ufffd', 1).join().split('\n').length;
  throw invalidInput(`Line ${line} has a letter that is not in UTF-8. ${advice}`);
}

/** UTF-16 that a file node decoded as UTF-8 has a single NUL beside each character. */
function mendString(text: string): string {
  return text.includes('\0\0\0') ? text : text.replaceAll('\0', '');
}

function splitLines(text: string): Line[] {
  let end = text.length;
  while (END_OF_FILE_MARKS.includes(text.charAt(end - 1))) end--;
  const rows = text.slice(0, end).replace(BYTE_ORDER_MARK, '').split(LINE_END);
  const lines: Line[] = [];
  for (const [index, row] of rows.entries()) {
    const content = row.replace(INVISIBLE, '').trim().replace(QUOTED_OR_COMMENT, '$1').trim();
    if (content !== '') lines.push({ number: index + 1, text: content });
  }
  return lines;
}

const isMostlyAscii = (text: string): boolean =>
  text.replace(/[^ -~\t\r\n]/g, '').length > 0.75 * text.length;

/** A binary file may begin like a byte-order mark or a comment, so the whole of it decides. */
function isText(lines: Line[], file?: { bytes: Buffer; text: string }): boolean {
  const content = lines.map((line) => line.text).join('');
  if (CONTROL.test(content)) return false;
  if (!file) return true;
  const isClean = isUtf8(file.bytes) && !file.bytes.includes(0);
  if (!isClean && !isMostlyAscii(content)) return false;
  // A byte that happens to be `#` makes a comment of the rest, so odd comments need data beside them.
  const isPlain = !CONTROL.test(file.text) && (isClean || isMostlyAscii(file.text));
  return isPlain || FOUR_BYTES_OF_HEX.test(content);
}

function checkSize(length: number): void {
  if (length > MAX_FILE_BYTES) {
    throw invalidInput(
      'The file is larger than the limit of 1 MiB. Check that it is the right file.',
    );
  }
}

/**
 * The one place that turns a file, as a Buffer or a string, into lines or finds that it is binary.
 * Encodings, line ends, blank lines and comments end here.
 */
export function decodeFile(file: unknown): FileContent {
  if (typeof file === 'string') {
    checkSize(file.length);
    const lines = splitLines(mendString(file));
    if (isText(lines) && !lines[0]?.text.includes('\ufffd')) return { lines };
    throw invalidInput(
      'The file is binary but was read as text, which damages it. Have the file node output a Buffer.',
    );
  }
  if (Array.isArray(file)) checkSize(file.length);
  const bytes = bytesIn(file);
  if (!bytes) throw invalidInput("Expected a file's content, as a Buffer or a string.");
  checkSize(bytes.length);
  const text = decodeBytes(bytes);
  const lines = splitLines(text);
  return isText(lines, { bytes, text }) ? { lines } : { bytes };
}
