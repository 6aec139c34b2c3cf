import { invalidInput, NfcError } from '../../errors';
import { BLOCK_SIZE, isClassicType, type ClassicType } from '../classic-layout';
import { isType2Type, PAGE_SIZE, TYPE2_PRODUCTS, type Type2Type } from '../type2-products';
import { rowsOf, type Dump, type Memory } from './dump';
import { FLIPPER_CLASSIC_NAMES, FLIPPER_TYPE2_NAMES } from './flipper-read';
import { formatRow } from './hex-row';
import { answersOf, productOf } from './type2-dump';

// Flipper reads the lines in a fixed order, so these functions keep to it.

const spaced = (bytes: Memory | Buffer, unknown = '??'): string => formatRow(bytes, unknown, ' ');

function unsupported({ type }: Dump): NfcError {
  return new NfcError(
    'UNSUPPORTED',
    `Flipper files have no type for this card (${type}). Choose another format.`,
  );
}

/** Pages after these count as unknown. That is the only way to say so for a Type 2 tag. */
export function pagesRead({ memory }: Dump): number {
  return Math.ceil((memory.findLastIndex((byte) => byte !== null) + 1) / PAGE_SIZE);
}

function classicLines(dump: Dump, type: ClassicType): string[] {
  const name = FLIPPER_CLASSIC_NAMES.get(type);
  if (!name) throw unsupported(dump);
  return [
    `Mifare Classic type: ${name}`,
    'Data format version: 2',
    ...rowsOf(dump.memory, BLOCK_SIZE).map((row, block) => `Block ${block}: ${spaced(row)}`),
  ];
}

/** An unknown product takes the name of the one that it equals in its pages, or the plainest. */
function closestType(dump: Dump): Type2Type {
  if (isType2Type(dump.type)) return dump.type;
  const { pageCount, guess } = productOf(dump);
  const isAlike = (type: Type2Type): boolean =>
    TYPE2_PRODUCTS[type] === guess?.resembles && TYPE2_PRODUCTS[type].pageCount === pageCount;
  return [...FLIPPER_TYPE2_NAMES.keys()].find(isAlike) ?? 'ultralight';
}

function type2Lines(dump: Dump): string[] {
  const name = FLIPPER_TYPE2_NAMES.get(closestType(dump));
  if (!name) throw unsupported(dump);
  const { version, signature, counters } = answersOf(dump);
  const pages = rowsOf(dump.memory, PAGE_SIZE);
  return [
    'Data format version: 2',
    `NTAG/Ultralight type: ${name}`,
    `Signature: ${spaced(signature)}`,
    `Mifare version: ${spaced(version)}`,
    ...counters.flatMap(({ value, tearing }, index) => [
      `Counter ${index}: ${value}`,
      `Tearing ${index}: ${spaced([tearing])}`,
    ]),
    `Pages total: ${pages.length}`,
    `Pages read: ${pagesRead(dump)}`,
    ...pages.map((row, page) => `Page ${page}: ${spaced(row, '00')}`),
    'Failed authentication attempts: 0',
  ];
}

export function writeFlipper(dump: Dump): string {
  const { type, uid, atqa = 0, sak = 0 } = dump;
  if (!uid)
    throw invalidInput(
      'A Flipper file needs the UID, which this dump lacks. Choose another format.',
    );
  const lines = [
    'Filetype: Flipper NFC device',
    'Version: 4',
    `Device type: ${isClassicType(type) ? 'Mifare Classic' : 'NTAG/Ultralight'}`,
    `UID: ${spaced(uid)}`,
    `ATQA: ${spaced([atqa >> 8, atqa & 0xff])}`,
    `SAK: ${spaced([sak])}`,
    ...(isClassicType(type) ? classicLines(dump, type) : type2Lines(dump)),
  ];
  return `${lines.join('\n')}\n`;
}
