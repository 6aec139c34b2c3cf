import type { NextCard } from '../../lib/tags/next-card';
import type { TagList } from '../../lib/tags/tag-list';
import type { SavedNode } from '../shared/runtime/flow-node';
import type { TypedIds } from './typed-ids';

/** What an nfc-tags node owns. */
export interface KnownCards {
  /** Shared by all nodes that name the same file. */
  readonly list: TagList;
  readonly nextCard: NextCard;
  readonly typedIds: TypedIds;
  /** Only a card that proves its keys gets in. */
  readonly isSecure: boolean;
  readonly saved: SavedNode;
}
