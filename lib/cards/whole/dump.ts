import { NfcError } from '../../errors';
import { BLOCK_SIZE, isClassicType } from '../../formats/classic-layout';
import { type Dump, type DumpFormat, rowsOf } from '../../formats/dumps/dump';
import { withoutSecrets } from '../../formats/dumps/secrets';
import { writeDump } from '../../formats/dumps/write-dump';
import { formatRanges } from '../../formats/ranges';
import { MOST_PAGES, PAGE_SIZE } from '../../formats/type2-products';
import { wrongCardType } from '../identity';
import type { CardSession } from '../session';
import { dumpClassic } from './classic-dump';
import { upTo, type WholeCardJob } from './job';
import { dumpTag } from './tag-dump';

export interface DumpCard extends WholeCardJob {
  readonly format: DumpFormat;
  readonly includeKeys?: boolean;
  /** Lets a format that cannot mark unread blocks or pages show them as zeros. */
  readonly fillUnknown?: boolean;
}

/** Block or page numbers. */
export interface DumpReport {
  /** What could not be read. */
  readonly unknown: number[];
  /** Where a key or password is missing from the dump. */
  readonly withoutKeys: number[];
}

function reportOn(dump: Dump): DumpReport {
  const size = isClassicType(dump.type) ? BLOCK_SIZE : PAGE_SIZE;
  const rowsWithGaps = (memory: Dump['memory']): number[] =>
    rowsOf(memory, size).flatMap((row, address) => (row.includes(null) ? [address] : []));
  const isSecret = withoutSecrets({ ...dump, memory: dump.memory.map(() => 0) }).memory;
  const only = (secrets: boolean): Dump['memory'] =>
    dump.memory.map((byte, offset) => ((isSecret[offset] === null) === secrets ? byte : 0));
  const { farPages = 0, isCutShort = false } = dump.product?.guess ?? {};
  const far = upTo(MOST_PAGES + farPages, MOST_PAGES);
  // With the end of the tag out of sight, any of the missing pages may hold data.
  if (isCutShort) return { unknown: [...rowsWithGaps(dump.memory), ...far], withoutKeys: [] };
  return { unknown: [...rowsWithGaps(only(false)), ...far], withoutKeys: rowsWithGaps(only(true)) };
}

/** Zeros in place of a secret are what the card itself answers, and a restore knows them as such. */
export async function dumpCard(
  session: CardSession,
  job: DumpCard,
): Promise<{ file: Buffer | string; report: DumpReport }> {
  const isClassic = isClassicType(session.type);
  if (!isClassic && !session.product) {
    throw wrongCardType(session, 'a MIFARE Classic, Ultralight or NTAG');
  }
  const read = await (isClassic ? dumpClassic : dumpTag)(session, job);
  const dump = job.includeKeys === true ? read : withoutSecrets(read);
  const report = reportOn(dump);
  if (dump.memory.every((byte) => byte === null)) {
    throw new NfcError(
      'AUTH_FAILED',
      'No key opens any part of the card. Add its keys to the list, or for a new card tick "Try the factory key".',
    );
  }
  const { file, filled } = writeDump(dump, job.format, { fillWithZeros: true });
  const size = isClassic ? BLOCK_SIZE : PAGE_SIZE;
  const zeroed = report.unknown.filter((address) =>
    filled.some(
      ({ offset, length }) => offset < (address + 1) * size && address * size < offset + length,
    ),
  );
  if (!zeroed.length || job.fillUnknown === true) return { file, report };
  throw new NfcError(
    'AUTH_FAILED',
    `${isClassic ? 'Blocks' : 'Pages'} ${formatRanges(zeroed)} could not be read, and this format cannot mark them. Add their keys, choose the format ${isClassic ? 'mct or flipper' : 'flipper'}, or tick "fill with zeros".`,
  );
}
