import type { Clock } from '../clock';
import type { Reader } from '../reader/reader';
import type { Change } from './note';
import type { ChangeRequest } from './transaction';

export const MAX_HOLD_OFF_MS = 60_000;

interface Served {
  /** For each change that the card has had, whether a tap asked for it. */
  readonly changes: Map<Change, boolean>;
  leftAt?: number;
  /** Undefined until it has come back. */
  longestAbsence?: number;
}

/** The cards that one reader has just served. It tells a card that wobbled from a new tap. */
export class RecentCards {
  private readonly served = new Map<string, Served>();
  private watched?: Reader;

  constructor(private readonly clock: Clock) {}

  /** A deploy puts another reader in the place of the first. */
  watch(reader: Reader): void {
    if (reader === this.watched) return;
    this.watched = reader;
    reader.on('arrived', ({ uid }) => this.arrived(uid));
    reader.on('left', ({ uid }) => {
      const card = this.served.get(uid);
      if (card) card.leftAt = this.clock.now();
    });
  }

  remember(uid: string, operation: Change, isByTap = false): void {
    const card = this.served.get(uid);
    const isSameVisit = card && card.longestAbsence === undefined;
    const changes = isSameVisit ? card.changes : new Map<Change, boolean>();
    this.served.set(uid, { changes: changes.set(operation, isByTap) });
  }

  forget(uid: string): void {
    this.served.delete(uid);
  }

  /** Whether this tap has had its change, which the request would only repeat or follow. */
  isServed(uid: string, { operation, isByTap = false }: ChangeRequest, holdOff: number): boolean {
    const { changes, longestAbsence } = this.served.get(uid) ?? {};
    if (!changes || (longestAbsence ?? -1) >= holdOff) return false;
    const hasWobbled = longestAbsence !== undefined;
    if (hasWobbled && changes.has(operation)) return true;
    // The card was held out for a top-up that waited for it, not in order to buy.
    const cameToTopUp = hasWobbled ? changes.has('top-up') : changes.get('top-up') === false;
    return operation === 'pay' && isByTap && cameToTopUp;
  }

  private arrived(uid: string): void {
    const now = this.clock.now();
    for (const [other, { leftAt = now }] of this.served) {
      if (now - leftAt >= MAX_HOLD_OFF_MS) this.served.delete(other);
    }
    const card = this.served.get(uid);
    if (!card) return;
    // If it was not seen to leave, the reader has been missing for a while.
    card.longestAbsence = Math.max(card.longestAbsence ?? 0, now - (card.leftAt ?? -Infinity));
    card.leftAt = undefined;
  }
}
