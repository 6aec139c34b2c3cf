import { invalidInput } from '../../errors';
import type { DateOrder } from './options';

const DATE =
  /^(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})(?:,? +(\d{1,2})(:\d\d(?::\d\d)?) ?([ap]m)?)?$/i;
const MONTHS = 12;

const two = (number: number | string): string => String(number).padStart(2, '0');

/** What a date shows of the order of day and month. */
function orderShownBy(text: string): DateOrder | undefined {
  const [, first = '', separator, second] = DATE.exec(text) ?? [];
  if (first.length > 2) return undefined;
  if (separator === '.' || Number(first) > MONTHS) return 'day-first';
  return Number(second) > MONTHS ? 'month-first' : undefined;
}

/** A spreadsheet writes a whole column in one order, so one date may settle it for all. */
export function orderOf(column: readonly string[]): DateOrder | undefined {
  const shown = new Set(column.map(orderShownBy).filter(Boolean));
  return shown.size === 1 ? [...shown][0] : undefined;
}

/** Turns a date as a spreadsheet writes it into ISO 8601. Other text stays as it is. */
export function toIsoDate(text: string, order?: DateOrder): string {
  const [, first, , second = '', third = '', hour, rest = '', half] = DATE.exec(text) ?? [];
  if (first === undefined) return text;
  const isYearFirst = first.length === 4;
  if (!isYearFirst && third.length !== 4 && !order) {
    throw invalidInput(
      `The year of ${text} is not clear. Write it as 2030-12-31, or choose the order of dates.`,
    );
  }
  if (!isYearFirst && !order && Number(first) !== Number(second)) {
    throw invalidInput(`${text} may have the day or the month first. Choose the order of dates.`);
  }
  const [year, month, day] = isYearFirst
    ? [first, second, third]
    : [third.padStart(4, '20'), ...(order === 'day-first' ? [second, first] : [first, second])];
  const date = `${year}-${two(month ?? '')}-${two(day ?? '')}`;
  if (hour === undefined) return date;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : hour;
  return `${date}T${two(hours)}${rest}`;
}
