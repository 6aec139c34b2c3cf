import {
  BLOCK_SIZE,
  CLASSIC_BLOCK_COUNTS,
  firstBlockOf,
  sectorCountOf,
  type ClassicType,
} from '../classic-layout';
import { lineError, type Line } from '../text-file';
import { PAGE_SIZE, TYPE2_PRODUCTS, type Type2Type } from '../type2-products';
import { classicDump, trailerRange, UID_SIZES } from './classic-dump';
import {
  COUNTERS,
  SIGNATURE_SIZE,
  VERSION_SIZE,
  type CardDetails,
  type Dump,
  type Memory,
} from './dump';
import { FlipperFields, normalName } from './flipper-fields';
import { MAX_PAGES, type2Dump } from './type2-dump';

export const FLIPPER_CLASSIC_NAMES = new Map<ClassicType, string>([
  ['classic-mini', 'MINI'],
  ['classic-1k', '1K'],
  ['classic-4k', '4K'],
]);

/** Flipper has no names for the NTAG210 and 212. They have the EV1's pages and their own version. */
export const FLIPPER_TYPE2_NAMES = new Map<Type2Type, string>([
  ['ultralight', 'Mifare Ultralight'],
  ['ultralight-c', 'Mifare Ultralight C'],
  ['ultralight-ev1-11', 'Mifare Ultralight 11'],
  ['ultralight-ev1-21', 'Mifare Ultralight 21'],
  ['ntag203', 'NTAG203'],
  ['ntag210', 'Mifare Ultralight 11'],
  ['ntag212', 'Mifare Ultralight 21'],
  ['ntag213', 'NTAG213'],
  ['ntag215', 'NTAG215'],
  ['ntag216', 'NTAG216'],
]);

function typeNamed<Type>(names: Map<Type, string>, line: Line): Type | undefined {
  return [...names].find(([, name]) => normalName(name) === normalName(line.text))?.[0];
}

export const isFlipper = (lines: Line[]): boolean =>
  lines.some(({ text }) => /^filetype\s*:/i.test(text));

/** Data format 1 has zeros for what it could not read, and a bit for each sector's known keys. */
function applyKeyMaps(fields: FlipperFields, type: ClassicType, memory: Memory): void {
  const mapA = fields.bytes('Key A map', 8).readBigUInt64BE();
  const mapB = fields.bytes('Key B map', 8).readBigUInt64BE();
  for (let sector = 0; sector < sectorCountOf(type); sector++) {
    const bit = 1n << BigInt(sector);
    if (!(mapA & bit)) memory.fill(null, ...trailerRange(sector, 'keyA'));
    if (!(mapB & bit)) memory.fill(null, ...trailerRange(sector, 'keyB'));
    if ((mapA | mapB) & bit) continue;
    memory.fill(null, firstBlockOf(sector) * BLOCK_SIZE, firstBlockOf(sector + 1) * BLOCK_SIZE);
  }
}

function readClassic(fields: FlipperFields, details: CardDetails): Dump {
  const line = fields.line('Mifare Classic type');
  const type = typeNamed(FLIPPER_CLASSIC_NAMES, line);
  if (!type) throw lineError(line, 'the type must be MINI, 1K or 4K');
  const memory = fields.rows('Block', CLASSIC_BLOCK_COUNTS[type], BLOCK_SIZE);
  if (fields.has('Key A map')) applyKeyMaps(fields, type, memory);
  return classicDump(type, memory, details);
}

function readType2(fields: FlipperFields, details: CardDetails): Dump {
  const line = fields.line(
    fields.has('NTAG/Ultralight type') ? 'NTAG/Ultralight type' : 'Device type',
  );
  const total = fields.integer('Pages total', 4, MAX_PAGES);
  const read = fields.has('Pages read') ? fields.integer('Pages read', 0, total) : total;
  const memory = fields.rows('Page', total, PAGE_SIZE).fill(null, read * PAGE_SIZE);
  const answers = {
    version: fields.bytes('Mifare version', VERSION_SIZE),
    signature: fields.bytes('Signature', SIGNATURE_SIZE),
    counters: COUNTERS.map((index) => ({
      value: fields.integer(`Counter ${index}`, 0, 0xffffff),
      tearing: fields.bytes(`Tearing ${index}`, 1).readUInt8(),
    })),
  };
  const named = typeNamed(FLIPPER_TYPE2_NAMES, line) ?? 'type2';
  // The plainest name also stands for products that have none.
  const isOther = named === 'ultralight' && total > TYPE2_PRODUCTS.ultralight.pageCount;
  return type2Dump(memory, { ...details, ...answers }, isOther ? 'type2' : named);
}

export function readFlipper(lines: Line[]): Dump {
  const fields = new FlipperFields(lines);
  const fileType = fields.line('Filetype');
  if (normalName(fileType.text) !== 'flipper nfc device') {
    throw lineError(fileType, 'this Flipper file is not of the type "Flipper NFC device"');
  }
  const version = fields.integer('Version', 2, 4);
  const device = fields.line('Device type');
  const isClassic = normalName(device.text) === 'mifare classic';
  if (!isClassic && !/^(ntag|mifare ultralight)/.test(normalName(device.text))) {
    throw lineError(device, 'only dumps of MIFARE Classic, Ultralight and NTAG can be read');
  }
  if (fields.has('Data format version')) fields.integer('Data format version', 1, 2);

  const atqa = fields.bytes('ATQA', 2);
  const details = {
    uid: fields.bytes('UID', ...UID_SIZES),
    atqa: version === 2 ? atqa.readUInt16LE() : atqa.readUInt16BE(),
    sak: fields.bytes('SAK', 1).readUInt8(),
  };
  return isClassic ? readClassic(fields, details) : readType2(fields, details);
}
