import { invalidInput } from '../../errors';

/** What a spreadsheet would run as a formula, or turn into a number, a date or a boolean. */
const NOT_TEXT = /^'*(?:[=+\-@\t\r]|[\d.,$€£(][\d\s.,:/%e+\-)]*$|(?:true|false)$)/i;

/** The apostrophe keeps a cell text, and `cellText` takes it off again. */
export const textCell = (text: string): string => (NOT_TEXT.test(text) ? `'${text}` : text);

/** Without the marks by which people keep a cell text: '0012 and ="0012". */
export function cellText(cell: string): string {
  const text = cell.replaceAll('\u200b', '').trim();
  if (text.startsWith("'") && NOT_TEXT.test(text)) return text.slice(1);
  return /^="([^"]*)"$/.exec(text)?.[1] ?? text;
}

const ON = /^(true|yes|y|on|1|x|wahr|ja|vrai|oui|verdadero|s[ií]|vero|waar)$/i;
const OFF = /^(false|no|n|off|0|falsch|nein|faux|non|falso|onwaar|nee)$/i;

/** An empty cell may be a tick that is missing, so it does not mean "on". */
export function parseSwitch(text: string): boolean {
  if (ON.test(text) || OFF.test(text)) return ON.test(text);
  throw invalidInput('"enabled" must be yes or no.');
}
