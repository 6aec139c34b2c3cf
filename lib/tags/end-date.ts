import { types } from 'node:util';
import { invalidInput } from '../errors';

const DATE = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?))?$/;
/** A number before the year 2000 is a count of seconds or of a spreadsheet's days. */
const EARLIEST_MS = Date.UTC(2000, 0);

/** The first moment at which the card is refused. A day counts to its end, in the computer's time zone. */
export function endOf(until: string): number {
  return until.includes('T') ? Date.parse(until) : Date.parse(`${until}T24:00`);
}

/** Gives a day or a moment in ISO 8601, which is how the list keeps it. */
export function parseEndDate(value: unknown): string {
  const isMoment = types.isDate(value) || (typeof value === 'number' && value >= EARLIEST_MS);
  const text = isMoment ? (new Date(value).toJSON() as string | null) : value;
  const [, year, month, day, time] = DATE.exec(typeof text === 'string' ? text.trim() : '') ?? [];
  const until = `${year ?? ''}-${month ?? ''}-${day ?? ''}${time ? `T${time}` : ''}`;
  // Date.parse takes the 30th of February for a day in March.
  const daysInMonth = new Date(Date.UTC(Number(year), Number(month), 0)).getUTCDate();
  if (Number(day) <= daysInMonth && !Number.isNaN(endOf(until))) return until;
  throw invalidInput(
    'The end date must be a day such as 2030-12-31, or a moment such as 2030-12-31T18:00.',
  );
}
