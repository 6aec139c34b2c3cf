import { invalidInput } from '../../errors';
import { BLOCK_SIZE, isClassicType } from '../classic-layout';
import { lineError, type Line } from '../text-file';
import { containerEnd } from '../type2-guess';
import { PAGE_SIZE } from '../type2-products';
import {
  accessOf,
  classicTypeOfSize,
  hasClassicTraits,
  sizeOf,
  wholeClassicDump,
} from './classic-dump';
import { rowsOf, zeroFilled, type Dump, type Memory } from './dump';
import { digitsOf, formatRow, parseRow } from './hex-row';
import {
  HEADER,
  OLD_HEADER,
  readWithHeader,
  readWithOldHeader,
  writeWithHeader,
} from './proxmark-binary';
import { hasType2Uid, type2Dump } from './type2-dump';

// A card's memory with nothing to label it: as binary, or as the hex lines of an .eml file.

export const LARGEST_IMAGE = sizeOf('classic-4k');

interface Image {
  format: 'raw' | 'proxmark-bin' | 'proxmark-bin-old';
  dump: Dump;
}

/** A READ gives four pages and wraps around, so a simple dumper ends with page 0 once more. */
function withoutRollOver(image: Memory): Memory {
  const repeated = [1, 2, 3]
    .map((pages) => pages * PAGE_SIZE)
    .find((size) => image.slice(-size).every((byte, index) => byte === image[index]));
  return repeated && image.length % (4 * PAGE_SIZE) === 0 ? image.slice(0, -repeated) : image;
}

/** The place of the UID with its check bytes shows which header there is, if any. */
function readType2Image(image: Memory): Image | undefined {
  if (hasType2Uid(image, 0)) return { format: 'raw', dump: type2Dump(withoutRollOver(image)) };
  if (hasType2Uid(image, HEADER.size))
    return { format: 'proxmark-bin', dump: readWithHeader(image) };
  if (!hasType2Uid(image, OLD_HEADER.size)) return undefined;
  return { format: 'proxmark-bin-old', dump: readWithOldHeader(image) };
}

export function readImage(bytes: Memory | Buffer): Image {
  const image = bytes.length > LARGEST_IMAGE ? [] : [...bytes];
  const hasClassicSize = classicTypeOfSize(image.length) !== undefined;
  // A tag's data can pass for access bits, so its container counts above them.
  const isClassic = hasClassicSize && accessOf(image, 0) && containerEnd(image) === undefined;
  const type2 = isClassic ? undefined : readType2Image(image);
  if (type2) return type2;
  if (hasClassicSize && hasClassicTraits(image))
    return { format: 'raw', dump: wholeClassicDump(image) };
  throw invalidInput(
    `The file's ${bytes.length} bytes are not a card dump. A MIFARE Classic has 320, 1024, 2048 or ` +
      '4096 bytes with valid access bits; an Ultralight or NTAG has a UID with two check bytes.',
  );
}

export function readEml(lines: Line[], rowSize: number): Dump {
  const surplus = lines[LARGEST_IMAGE / rowSize];
  if (surplus) throw lineError(surplus, 'no card has this many blocks or pages');
  const image = lines.flatMap((line) =>
    parseRow(line.text, rowSize, (problem) => lineError(line, problem)),
  );
  if (rowSize === BLOCK_SIZE) return wholeClassicDump(image);
  const type2 = readType2Image(image);
  if (type2) return type2.dump;
  throw invalidInput("The file's lines look like pages, but the UID's check bytes are wrong.");
}

/** Blocks or pages? The first two lines decide, so that one mistyped line is named as such. */
export function emlRowSize(lines: Line[]): number | undefined {
  const sizes = lines
    .slice(0, 2)
    .map(({ text }) => (/^[0-9a-f?\s:-]+$/i.test(text) ? digitsOf(text).length / 2 : 0));
  return sizes.find((size) => size === BLOCK_SIZE || size === PAGE_SIZE);
}

export function writeEml(dump: Dump): string {
  const rows = isClassicType(dump.type)
    ? rowsOf([...zeroFilled(dump.memory)], BLOCK_SIZE)
    : rowsOf([...writeWithHeader(dump)], PAGE_SIZE);
  return rows.map((row) => `${formatRow(row, '')}\n`).join('');
}
