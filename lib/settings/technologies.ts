import { parseChoice } from '../formats/numbers';
import { TECHNOLOGIES, type Technology } from '../formats/technologies';

const ALL = Object.keys(TECHNOLOGIES) as Technology[];
const NAMES = ALL.map((technology) => TECHNOLOGIES[technology].name);

/** The words of a list, or of a text with commas or spaces between them. */
export function wordsOf(value: unknown): unknown[] {
  if (typeof value === 'string') return value.split(/[\s,;]+/).filter(Boolean);
  return [value ?? []].flat();
}

/** In the order in which they are polled. Undefined if none is named. */
export function parseTechnologies(value: unknown): Technology[] | undefined {
  const names = wordsOf(value).map((word) => parseChoice(word, 'A technology', NAMES));
  const chosen = ALL.filter((technology) => names.includes(TECHNOLOGIES[technology].name));
  return chosen.length ? chosen : undefined;
}
