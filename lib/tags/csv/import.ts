import { invalidInput, messageOf } from '../../errors';
import { decodeText } from '../../formats/text-file';
import { notationOf, type UidFormat } from '../../formats/uid';
import { type CardId, looksRandom, parseIdText } from '../card-id';
import { textToData } from '../data-text';
import { enrolling, type Identity } from '../enrolment';
import { inTurns } from '../in-turns';
import { parseChanges, type TagChanges } from '../tag';
import type { TagList } from '../tag-list';
import { parseSwitch } from './cells';
import { orderOf, toIsoDate } from './dates';
import type { DateOrder, ImportOptions } from './options';
import { readTable, type Row } from './table';

const PROBLEMS_SHOWN = 10;
const REFUSALS = {
  random: 'The id is a random UID, which changes at each tap.',
  ambiguous: 'The id shares its bytes with another card.',
};

export interface ImportReport {
  readonly added: number;
  /** Rows for cards that were on the list. */
  readonly updated: number;
  readonly ignoredColumns: readonly string[];
}

function idIn(cell: string, format: UidFormat): CardId {
  const text = cell.replace(/^'/, '');
  if (!text) throw invalidInput('The id is missing.');
  try {
    // In 1.2E+45 the point would pass for a separator.
    if (!/^\d([.,]\d+)?E\+\d+$|^\d+[.,]0$/i.test(text)) return parseIdText(text, format);
  } catch (error) {
    if (notationOf(format).style !== 'hex' || !/^\d+$/.test(text)) throw error;
  }
  throw invalidInput(
    `The id ${text.slice(0, 24)} looks like a number that has lost digits. Make the column text and enter it again, or choose the notation that the ids have.`,
  );
}

function changesIn({ name, data, enabled, until }: Row['cells'], order?: DateOrder): TagChanges {
  return parseChanges({
    name,
    data: data === undefined ? data : textToData(data),
    enabled: enabled === undefined ? enabled : parseSwitch(enabled),
    until: until === '' ? null : until && toIsoDate(until, order),
  });
}

type Reading = { readonly number: number } & (
  | { readonly card: Identity; readonly changes: TagChanges; readonly problem?: undefined }
  | { readonly problem: string }
);

function readRow({ number, cells, problem }: Row, format: UidFormat, order?: DateOrder): Reading {
  if (problem) return { number, problem };
  try {
    const id = idIn(cells.id ?? '', format);
    return { number, card: { ...id, isRandom: looksRandom(id) }, changes: changesIn(cells, order) };
  } catch (error) {
    return { number, problem: messageOf(error) };
  }
}

/** Adds the file's cards and updates those that are on the list. With any bad row, it changes nothing. */
export async function importCsv(
  list: TagList,
  content: Buffer,
  { uidFormat = 'hex', codePage, dateOrder }: ImportOptions = {},
): Promise<ImportReport> {
  if (content.toString('latin1', 0, 4) === 'PK\x03\x04') {
    throw invalidInput('This is a workbook. Save it as CSV first.');
  }
  const advice = 'Save the file as "CSV UTF-8", or choose its encoding.';
  const { rows, ignored } = await readTable(decodeText(content, advice, codePage));
  const order = dateOrder ?? orderOf(rows.map(({ cells }) => cells.until ?? ''));
  const readings = await inTurns(rows, (slice) =>
    slice.map((row) => readRow(row, uidFormat, order)),
  );

  return list.change((tags, set) => {
    const rowOfCard = new Map<string, number>();
    let added = 0;
    const problemWith = (row: Reading): string | undefined => {
      if (row.problem !== undefined) return row.problem;
      const done = enrolling(row.card, row.changes)(tags, set);
      if (done.reason) return REFUSALS[done.reason];
      const earlier = rowOfCard.get(done.tag.id);
      if (earlier) return `This card is in row ${earlier} too.`;
      rowOfCard.set(done.tag.id, row.number);
      if (done.isNew) added++;
      return undefined;
    };
    const problems = readings.flat().flatMap((row) => {
      const problem = problemWith(row);
      return problem ? [`Row ${row.number}: ${problem}`] : [];
    });
    if (!problems.length) return { added, updated: rows.length - added, ignoredColumns: ignored };
    const more = problems.length - PROBLEMS_SHOWN;
    const shown = [
      ...problems.slice(0, PROBLEMS_SHOWN),
      ...(more > 0 ? [`And ${more} more.`] : []),
    ];
    throw invalidInput(['Nothing was imported.', ...shown].join('\n'));
  });
}
