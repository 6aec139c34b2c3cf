import Papa from 'papaparse';
import { dataToText } from '../data-text';
import { idText } from '../id-text';
import { inTurns } from '../in-turns';
import type { SeenTag, TagList } from '../tag-list';
import { textCell } from './cells';
import { COLUMNS } from './table';

/** Without it, Excel reads UTF-8 in a code page. */
const BYTE_ORDER_MARK = '\ufeff';

/** Ids get dashes, since a spreadsheet takes 00123456 and 12E45678 for numbers, even in quotes. */
const rowOf = (tag: SeenTag): string[] => [
  idText(tag, '-'),
  textCell(tag.name),
  textCell(dataToText(tag.data)),
  tag.enabled ? 'yes' : 'no',
  tag.until ?? '',
  tag.lastSeen ?? '',
];

/** A spreadsheet that parts cells at semicolons must not find a formula behind one. */
const needsQuotes = (cell: string): boolean => /[;\t|]/.test(cell);

const linesOf = (rows: string[][]): string => `${Papa.unparse(rows, { quotes: needsQuotes })}\r\n`;

export async function exportCsv(list: TagList): Promise<string> {
  const parts = await inTurns(list.tags(), (tags) =>
    linesOf(tags.map((tag) => rowOf(list.describe(tag)))),
  );
  return [BYTE_ORDER_MARK, linesOf([[...COLUMNS]]), ...parts].join('');
}
