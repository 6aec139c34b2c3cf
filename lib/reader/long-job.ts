import type { Keyring } from '../cards/keyring';
import type { CardSession } from '../cards/session';
import { cardGone } from '../errors';
import type { Card } from './card';
import type { JobTarget, Reader } from './reader';

/** After `pause` has failed, the work no longer has the reader and must only pass the error on. */
export type LongWork<T> = (session: CardSession, pause: () => Promise<void>) => Promise<T>;

/** The end of the long job on each visit, which its keyring stands for. */
const running = new WeakMap<Keyring, Promise<unknown>>();

/** Work that gives the reader back at each pause, and goes on when it is given it again. */
class SlicedWork<T> {
  readonly result: Promise<T>;
  private slice?: { end(): void; fail(error: unknown): void };
  private paused?: { resume(): void; fail(error: unknown): void };

  constructor(session: CardSession, work: LongWork<T>) {
    const begun = new Promise<void>((resume, fail) => (this.paused = { resume, fail }));
    this.result = begun.then(() => work(session, () => this.pause()));
    this.result.then(
      () => this.slice?.end(),
      (error: unknown) => this.slice?.fail(error),
    );
  }

  get isPaused(): boolean {
    return this.paused !== undefined;
  }

  /** Ends at the next pause, or as the work does: the reader must see a failure of its hardware. */
  runSlice(): Promise<void> {
    return new Promise((end, fail) => {
      this.slice = { end, fail };
      this.paused?.resume();
      this.paused = undefined;
    });
  }

  /** Fails the pause, so that the work can add to the error how far it got. */
  cancel(error: unknown): void {
    this.paused?.fail(error);
    this.paused = undefined;
  }

  private pause(): Promise<void> {
    return new Promise((resume, fail) => {
      this.paused = { resume, fail };
      this.slice?.end();
    });
  }
}

/**
 * Runs work that takes seconds as a series of short jobs on one visit of a card, so that polls,
 * other jobs and a deploy get their turn. Long jobs on the same card wait for each other.
 */
export async function runLongJob<T>(
  reader: Reader,
  target: JobTarget,
  work: LongWork<T>,
  stopped?: AbortSignal,
): Promise<{ card: Card; result: T }> {
  const { card, result: session } = await reader.run(target, (found) => Promise.resolve(found));
  const inTurn = async (): Promise<T> => {
    const sliced = new SlicedWork(session, work);
    while (sliced.isPaused) {
      try {
        stopped?.throwIfAborted();
        await reader.run({ uid: card.uid }, (next) => {
          // The card has been away, or the reader has.
          if (next !== session) throw cardGone(card.uid);
          return sliced.runSlice();
        });
      } catch (error) {
        sliced.cancel(error);
      }
    }
    return sliced.result;
  };
  const result = (running.get(session.keyring) ?? Promise.resolve()).then(inTurn, inTurn);
  running.set(session.keyring, result);
  return { card, result: await result };
}
