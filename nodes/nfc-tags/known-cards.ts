import type { NextCard } from '../../lib/tags/next-card';
import type { TagList } from '../../lib/tags/tag-list';
import type { SavedNode } from '../shared/runtime/flow-node';

/** What an nfc-tags node owns. */
export interface KnownCards {
  /** Shared by all nodes that name the same file. */
  readonly list: TagList;
  readonly nextCard: NextCard;
  /** Only a card that proves its keys gets in. */
  readonly isSecure: boolean;
  readonly saved: SavedNode;
}
