import Papa from 'papaparse';
import { invalidInput } from '../../errors';
import { inTurns } from '../in-turns';
import { cellText } from './cells';

/** The headings that each column goes by, in lower case and without spaces or marks. */
const HEADINGS = {
  id: ['id', 'uid', 'cardid', 'tagid', 'carduid', 'taguid', 'cardnumber'],
  name: ['name', 'tagname', 'cardname'],
  data: ['data', 'tagdata'],
  enabled: ['enabled', 'active'],
  until: ['until', 'validuntil', 'validto', 'end', 'enddate', 'expires', 'expiry', 'expirydate'],
  lastSeen: ['lastseen'],
} as const;

export type Column = keyof typeof HEADINGS;
export const COLUMNS = Object.keys(HEADINGS) as readonly Column[];

const DELIMITERS = [',', ';', '\t', '|'];
/** In characters: a title and notes may stand above them. */
const HEADINGS_WITHIN = 10_000;

export interface Row {
  /** As a spreadsheet numbers it. */
  readonly number: number;
  /** A column that the file lacks is undefined. */
  readonly cells: Partial<Record<Column, string>>;
  readonly problem?: string;
}

export interface Table {
  readonly rows: readonly Row[];
  /** The headings that name no column of the list. */
  readonly ignored: readonly string[];
}

function columnOf(heading: string): Column | undefined {
  const plain = heading.toLowerCase().replace(/[^\p{L}\d]/gu, '');
  return COLUMNS.find((column) => HEADINGS[column].some((one) => one === plain));
}

const isHeadings = (cells: string[]): boolean => cells.some((cell) => columnOf(cell) === 'id');

/** The delimiter is the one that parts the most known headings. */
function delimiterOf(text: string): string {
  const counts = DELIMITERS.map((delimiter) => {
    const { data } = Papa.parse<string[]>(text.slice(0, HEADINGS_WITHIN), { delimiter });
    return data.find(isHeadings)?.filter(columnOf).length ?? 0;
  });
  const most = Math.max(...counts);
  if (most) return DELIMITERS[counts.indexOf(most)] ?? ',';
  throw invalidInput(
    'The file has no column with the heading "id". Its first row must name the columns, such as id,name.',
  );
}

export async function readTable(content: string): Promise<Table> {
  const text = content
    .replace(/\r\r\n|\r\n?/g, '\n')
    .replaceAll('\0', '')
    .replaceAll('\x1a', '');
  const { data, errors } = Papa.parse<string[]>(text, { delimiter: delimiterOf(text) });
  const start = data.findIndex(isHeadings);
  const headings = (data[start] ?? []).map(cellText);
  const columns = headings.map(columnOf);
  const twice = columns.find((column, place) => column && columns.indexOf(column) < place);
  if (twice) throw invalidInput(`Two columns stand for "${twice}". Delete or rename one.`);
  const badQuotes = new Set(errors.map(({ row }) => row));

  const rowAt = (index: number, texts: string[]): Row[] => {
    const isRepeat = texts.every((cell, place) => cell === headings[place]);
    if (index <= start || !texts.some(Boolean) || isRepeat) return [];
    const cells: Row['cells'] = {};
    for (const [place, column] of columns.entries()) if (column) cells[column] = texts[place] ?? '';
    const problem = badQuotes.has(index)
      ? 'A quotation mark is not closed, or is not doubled.'
      : texts.slice(headings.length).some(Boolean)
        ? 'It has more cells than there are headings. Put text that holds a comma in quotation marks.'
        : undefined;
    return [{ number: index + 1, cells, problem }];
  };
  const rows = await inTurns(data, (slice, first) =>
    slice.flatMap((raw, place) => rowAt(first + place, raw.map(cellText))),
  );
  const ignored = headings.filter((heading, place) => heading && !columns[place]);
  return { rows: rows.flat(), ignored };
}
