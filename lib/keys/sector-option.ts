import { invalidInput } from '../errors';
import type { Secret } from './key-entry';

const LAST_SECTOR = 39;
const RANGE = /^(\d{1,2})(?:-(\d{1,2}))?([AB]?)$/i;

const rangesIn = (text: string): (RegExpExecArray | null)[] =>
  text
    .replace(/\s*-\s*/g, '-')
    .replace(/\s+(?=[AB]\b)/gi, '')
    .split(/[\s,]+/)
    .map((part) => RANGE.exec(part));

/** `1,4-7B` as the places 1A, 1B, 4B to 7B. Each key of a pair has the one `keyType`. */
export function parsePlaces(text: string, line: number, keyType?: 'A' | 'B'): Set<string> {
  const places = new Set<string>();
  for (const range of rangesIn(text)) {
    const [, from, to = from, letter] = range ?? [];
    const [first, last] = [Number(from), Number(to)];
    if (!(first <= last && last <= LAST_SECTOR) || (keyType && letter)) {
      throw invalidInput(
        `The sector on line ${line} must be numbers from 0 to ${LAST_SECTOR}, as in sector=1 or sector=2-5,8. A single key may add A or B, as in sector=1B.`,
      );
    }
    const types = keyType ?? (letter ? letter.toUpperCase() : 'AB');
    for (let sector = first; sector <= last; sector++) {
      for (const type of types) places.add(`${sector}${type}`);
    }
  }
  return places;
}

export function isMeantFor(
  { secret, keyType }: { readonly secret: Secret; readonly keyType: 'A' | 'B' },
  sector: number,
): boolean {
  return secret.places?.has(`${sector}${keyType}`) ?? false;
}
