import type { CardId } from './card-id';
import type { Edit } from './list-file';
import { changed, type Tag, type TagChanges } from './tag';

/** Who is at the door, as far as is known. */
export interface Identity extends CardId {
  /** The id changes at each tap. */
  readonly isRandom?: boolean;
  /** The card has proved, with its keys, that this id is its own. */
  readonly isProven?: boolean;
}

export type Enrolment =
  | { readonly tag: Tag; readonly isNew: boolean; readonly reason?: undefined }
  | { readonly tag?: undefined; readonly reason: 'random' | 'ambiguous' };

/** Adds the card, or changes the entry that it has. */
export function enrolling(card: Identity, changes: TagChanges): Edit<Enrolment> {
  return (tags, set) => {
    if (card.isRandom) return { reason: 'random' };
    const [listed, another] = tags.matching(card);
    // Where only a part of the ids can be compared, a different name may mean a different card.
    const mayBeAnother = listed
      ? listed.id !== card.id && (changes.name ?? listed.name) !== listed.name
      : tags.get(card.id) !== undefined;
    if (another || mayBeAnother) return { reason: 'ambiguous' };
    const proven = card.isProven && ({ id: card.id, part: undefined, secure: true } as const);
    const tag = changed({ ...(listed ?? card), ...proven }, changes);
    if (listed && listed.id !== tag.id) set(listed.id, undefined);
    if (!listed || JSON.stringify(tag) !== JSON.stringify(listed)) set(tag.id, tag);
    return { tag, isNew: !listed };
  };
}
