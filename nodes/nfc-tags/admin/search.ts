import { hasCode } from '../../../lib/errors';
import { UID_FORMATS } from '../../../lib/formats/uid';
import { type CardId, looksRandom, parseCardId } from '../../../lib/tags/card-id';
import type { TagEvent } from '../../../lib/tags/history';
import { idText } from '../../../lib/tags/id-text';
import type { Tag } from '../../../lib/tags/tag';
import type { TagList } from '../../../lib/tags/tag-list';
import type { KnownCards } from '../known-cards';
import type { Findings, Found } from './answers';
import { type AskedTap, tapKey } from './tap-key';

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
  { list, isSecure, typedIds }: KnownCards,
  text: string,
  counts: { readonly cards: number; readonly events: number },
  taps: readonly AskedTap[] = [],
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
  const cardOf = ({ uid, typedAt }: AskedTap): CardId | undefined => {
    if (typedAt === undefined) return { id: uid };
    const card = isSecure ? undefined : typedIds.idOf(typedAt, uid);
    return card && !looksRandom(card) ? card : undefined;
  };
  const [names, newIds] = [new Map<string, string>(), new Map<string, string>()];
  for (const tap of taps) {
    const card = cardOf(tap);
    if (!card) continue;
    const [entry, another] = entriesOf(card);
    // A reader's taps show only the UID that was claimed, so a clone must not get a member's name there.
    if (entry) names.set(tapKey(tap), isSecure || another ? '' : entry.name);
    else newIds.set(tapKey(tap), idText(card));
  }
  return {
    names: Object.fromEntries(names),
    newIds: Object.fromEntries(newIds),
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
