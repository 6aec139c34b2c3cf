import { invalidInput } from '../errors';
import { CARD_TYPE_NAMES } from '../formats/card-types';
import { TECHNOLOGIES } from '../formats/technologies';
import { wordsOf } from '../settings/technologies';
import type { Card } from './card';

const NAMES = [
  ...CARD_TYPE_NAMES,
  ...Object.values(TECHNOLOGIES).map(({ name }) => name),
  'keyboard',
];

/** Takes card types and technologies, where a `*` at the end stands for any ending. */
export function parseCardFilter(text: string | undefined): (card: Card) => boolean {
  const wanted = wordsOf(text).flatMap((given) => {
    const word = String(given).toLowerCase();
    const matching = NAMES.filter((name) =>
      word.endsWith('*') ? name.startsWith(word.slice(0, -1)) : name === word,
    );
    if (matching.length) return matching;
    throw invalidInput(
      `No card type matches "${word.slice(0, 40)}". Use a start and *, as in classic*, or: ${NAMES.join(', ')}.`,
    );
  });
  return ({ type, technology }) =>
    !wanted.length || wanted.includes(type) || wanted.includes(technology);
}
