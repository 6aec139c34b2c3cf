import { setImmediate as giveWay } from 'node:timers/promises';

const ITEMS_PER_TURN = 1000;

/** Works through a long list in slices, so that taps are read and checked meanwhile. */
export async function inTurns<Item, Result>(
  items: readonly Item[],
  work: (slice: readonly Item[], start: number) => Result,
): Promise<Result[]> {
  const results = [];
  for (let start = 0; start < items.length; start += ITEMS_PER_TURN) {
    if (start) await giveWay();
    results.push(work(items.slice(start, start + ITEMS_PER_TURN), start));
  }
  return results;
}
