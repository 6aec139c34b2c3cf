import { hasCode } from '../../../lib/errors';
import { UID_FORMATS } from '../../../lib/formats/uid';
import { type CardId, parseCardId } from '../../../lib/tags/card-id';
import type { TagEvent } from '../../../lib/tags/history';
import type { Tag } from '../../../lib/tags/tag';
import type { TagList } from '../../../lib/tags/tag-list';
import type { KnownCards } from '../known-cards';
import type { Findings, Found } from './answers';

const NOT_FOR_NAMING = ['random', 'ambiguous', 'revoked', 'known', 'enrolled', 'changed'];

/** A search may try every notation, so that the number on a lost fob finds its card. */
function idsWrittenAs(list: TagList, text: string): Set<string> {
  const tags = UID_FORMATS.flatMap((format) => {
    try {
      return list.assertSound().matching(parseCardId(text, format));
    } catch (error) {
      if (hasCode(error, 'INVALID_INPUT')) return [];
      throw error;
    }
  });
  return new Set(tags.map(({ id }) => id));
}

function firstOf<Item, Row>(
  items: readonly Item[],
  count: number,
  draw: (item: Item) => Row,
): Found<Row> {
  return { rows: items.slice(0, count).map(draw), left: Math.max(items.length - count, 0) };
}

/** The newest cards and events that hold the text. */
export function search(
  { list, isSecure }: KnownCards,
  text: string,
  counts: { readonly cards: number; readonly events: number },
  uids: readonly string[] = [],
): Findings {
  const words = text.trim().toLowerCase();
  const digits = words.replace(/[\s:-]/g, '').toUpperCase();
  const ids = idsWrittenAs(list, words);
  const holds = (value: unknown): boolean =>
    value !== undefined &&
    (typeof value === 'string' ? value : JSON.stringify(value)).toLowerCase().includes(words);
  const fits = ({ id, name }: Tag | TagEvent, more: unknown): boolean =>
    !words || ids.has(id) || (digits !== '' && id.includes(digits)) || holds(name) || holds(more);

  const cards = list.tags().filter((tag) => fits(tag, tag.data));
  const events = list.events().filter((event) => fits(event, event.where));
  const isWanting = (tag: Tag): boolean => isSecure && !tag.secure;
  const entriesOf = (card: CardId): Tag[] =>
    list
      .assertSound()
      .matching(card)
      .filter((tag) => !isWanting(tag));
  // A reader's taps show only the UID that was claimed, so a clone must not get a member's name there.
  const names = uids.flatMap((id) =>
    entriesOf({ id }).map(({ name }) => [id, isSecure ? '' : name] as const),
  );
  return {
    names: Object.fromEntries(names),
    cards: firstOf(cards.reverse(), counts.cards, (tag) => ({
      ...list.describe(tag),
      reason: isWanting(tag) ? 'not-secure' : list.objectionTo(tag),
    })),
    events: firstOf(events, counts.events, (event) => ({
      ...event,
      canName: !NOT_FOR_NAMING.includes(event.result) && !entriesOf(event).length,
    })),
  };
}
