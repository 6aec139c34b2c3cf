import { NfcError } from '../../lib/errors';
import { QUEUE_LIMIT } from '../../lib/reader/job-queue';
import type { Reader } from '../../lib/reader/reader';
import type { SimulatedCard } from '../../lib/simulator/cards/card';
import type { Field } from '../../lib/simulator/field';
import type { SharedReader } from '../nfc-reader/shared-reader';
import type { Wallet } from './wallet';

/** On top of the reader's own delays. It ends the wait for a card that the reader cannot see. */
const PATIENCE_MS = 10_000;
const START_STEP_MS = 10;

export function fieldOf({ simulator }: SharedReader): Field {
  if (simulator) return simulator.field;
  throw new NfcError('UNSUPPORTED', 'The reader is a real one. Set its bus to simulator.');
}

/** Moves cards one after the other, each time until the reader has noticed. */
export class Hand {
  private lastMove: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  constructor(
    private readonly wallet: Wallet,
    private readonly field: Field,
    private readonly reader: Reader,
    private readonly closed: AbortSignal,
  ) {}

  place(card: SimulatedCard): Promise<void> {
    return this.inTurn(() => this.putDown(card));
  }

  remove(card: SimulatedCard): Promise<void> {
    return this.inTurn(() => {
      this.field.remove(card);
      return this.untilNoticed(card, false);
    });
  }

  tap(card: SimulatedCard, duration: number): Promise<void> {
    return this.inTurn(async () => {
      await this.untilStarted();
      let liftAt: number | undefined;
      try {
        await this.putDown(card);
        liftAt = performance.now() + duration;
        await this.pause(duration);
      } catch (error) {
        // A deploy does not snatch the card away, which could tear a write.
        this.wallet.liftAfter(card, liftAt === undefined ? duration : liftAt - performance.now());
        throw error;
      }
      this.field.remove(card);
      await this.untilNoticed(card, false);
    });
  }

  private inTurn(move: () => Promise<void>): Promise<void> {
    if (this.waiting >= QUEUE_LIMIT) {
      throw new NfcError('QUEUE_FULL', `${QUEUE_LIMIT} taps are waiting. Send them more slowly.`);
    }
    this.waiting++;
    const moved = this.lastMove.then(() => {
      this.waiting--;
      this.closed.throwIfAborted();
      return move();
    });
    this.lastMove = moved.catch(() => undefined);
    return moved;
  }

  /** A tap that comes with the reader's start would pass for a resting card, and go unreported. */
  private async untilStarted(): Promise<void> {
    const { reader } = this;
    for (let waited = 0; waited < PATIENCE_MS; waited += START_STEP_MS) {
      if (!reader.isStarting || reader.state.status === 'offline') return;
      await this.pause(START_STEP_MS);
    }
  }

  private putDown(card: SimulatedCard): Promise<void> {
    this.wallet.place(card, this.field);
    return this.untilNoticed(card, true);
  }

  private async untilNoticed(card: SimulatedCard, isThere: boolean): Promise<void> {
    const { pollInterval, removalDelay } = this.reader.configuration;
    const isNoticed = (): boolean =>
      this.reader.cards.some(({ uid }) => uid === card.uid) === isThere;
    if (!isNoticed()) await this.pause(pollInterval + removalDelay + PATIENCE_MS, isNoticed);
  }

  /** Ends early when a card's coming or going makes `isOver` true, and fails if the node closes. */
  private async pause(ms: number, isOver = (): boolean => false): Promise<void> {
    const { reader, closed } = this;
    closed.throwIfAborted();
    await new Promise<void>((resolve) => {
      const end = (): void => {
        clearTimeout(timer);
        reader.off('arrived', check).off('left', check);
        closed.removeEventListener('abort', end);
        resolve();
      };
      const check = (): void => {
        if (isOver()) end();
      };
      const timer = setTimeout(end, ms);
      reader.on('arrived', check).on('left', check);
      closed.addEventListener('abort', end);
    });
    closed.throwIfAborted();
  }
}
