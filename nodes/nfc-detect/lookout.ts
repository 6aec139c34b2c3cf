import type { Card } from '../../lib/reader/card';
import type { Reader } from '../../lib/reader/reader';

const idOf = ({ reader, tap, uid }: Card): string => `${reader} ${tap} ${uid}`;

/** What one nfc-detect has seen. It outlasts the deploys of the node. */
export interface Seen {
  /** The reader that it watched last. */
  readerId?: string;
  readonly visits: Map<string, { readonly card: Card; readonly hasArrived: boolean }>;
}

export interface Announcer {
  readonly reportsResting: boolean;
  isWanted(card: Card): boolean;
  arrived(card: Card, alreadyThere: boolean): void;
  left(card: Card): void;
}

/** Decides what a node announces, so that across deploys a card leaves if and only if it has arrived. */
export class Lookout {
  /** Cards that came while this node was being deployed are taps. For a new node, they were resting. */
  private hasWatched: boolean;

  constructor(
    private readonly reader: Reader,
    private readonly seen: Seen,
    private readonly node: Announcer,
  ) {
    this.hasWatched = seen.readerId === reader.configuration.id;
    seen.readerId = reader.configuration.id;
  }

  /** Announces whatever has changed on the reader since the last call. */
  catchUp(): void {
    const { reader, seen, node } = this;
    const present = new Set(reader.cards.map(idOf));
    for (const [id, { card, hasArrived }] of seen.visits) {
      if (present.has(id)) continue;
      seen.visits.delete(id);
      if (hasArrived) node.left(card);
    }
    for (const { card, wasAlreadyThere } of reader.sightings) {
      if (!seen.visits.has(idOf(card))) this.meet(card, wasAlreadyThere || !this.hasWatched);
    }
    this.hasWatched = true;
  }

  /** The reader has been deployed anew, and has found a card still there. */
  stayed(card: Card): void {
    this.meet(card, true);
  }

  private meet(card: Card, isResting: boolean): void {
    const { seen, node } = this;
    // A typed number does not rest: it is a tap from before this node's time.
    const arrives = node.isWanted(card) && (!isResting || (node.reportsResting && !card.typed));
    const hasArrived = arrives || seen.visits.get(idOf(card))?.hasArrived === true;
    seen.visits.set(idOf(card), { card, hasArrived });
    if (arrives) node.arrived(card, isResting);
  }
}
