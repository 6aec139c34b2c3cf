import type { NodeMessage } from '@node-red/registry';
import type { Card } from '../../lib/reader/card';
import type { SharedReader } from '../nfc-reader/shared-reader';

/** Time for a reader to connect and to find a card that rests on it. */
const START_MS = 2000;

export interface Audience {
  /** The card of this message is the newest again. */
  resume(msg: NodeMessage): void;
  /** The message is that of the last card to leave, if there was one. */
  stop(msg?: NodeMessage): void;
}

interface Resting {
  readonly msg: NodeMessage;
  readonly stopWatching: () => void;
}

type Visitor = Readonly<Record<string, unknown>>;

const keyOf = ({ reader, uid }: Visitor): string => `${String(reader)} ${String(uid)}`;

/**
 * Follows the newest known card that rests. In a quick swap the new card arrives before the old one
 * is known to have left, so a removal alone must not stop anything.
 */
export class Follower {
  /** Oldest first. */
  private readonly resting = new Map<string, Resting>();
  private readonly starting: NodeJS.Timeout;

  constructor(private readonly audience: Audience) {
    // A card may have been lifted while the flow was stopped.
    this.starting = setTimeout(() => audience.stop(), START_MS);
  }

  /** False if the card has left already. */
  add({ reader, closed }: SharedReader, card: Visitor, msg: NodeMessage): boolean {
    const isIt = ({ uid }: Card): boolean => uid === card.uid;
    if (!reader.cards.some(isIt)) return false;
    clearTimeout(this.starting);
    let timer: NodeJS.Timeout | undefined;
    const onLeft = (left: Card): void => {
      if (isIt(left)) this.remove(card);
    };
    // A reader that is deployed anew announces the card again, if it is still there.
    const onClosed = (): void => void (timer = setTimeout(() => this.remove(card), START_MS));
    reader.on('left', onLeft);
    closed.addEventListener('abort', onClosed);
    const stopWatching = (): void => {
      reader.off('left', onLeft);
      closed.removeEventListener('abort', onClosed);
      clearTimeout(timer);
    };
    this.forget(card);
    this.resting.set(keyOf(card), { msg, stopWatching });
    return true;
  }

  remove(card: Visitor): void {
    const [newest, below] = [...this.resting.values()].reverse();
    const gone = this.forget(card);
    if (!gone || gone !== newest) return;
    if (below) this.audience.resume(below.msg);
    else this.audience.stop(gone.msg);
  }

  close(): void {
    clearTimeout(this.starting);
    for (const { stopWatching } of this.resting.values()) stopWatching();
  }

  private forget(card: Visitor): Resting | undefined {
    const gone = this.resting.get(keyOf(card));
    gone?.stopWatching();
    this.resting.delete(keyOf(card));
    return gone;
  }
}
