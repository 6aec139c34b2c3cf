import type { Visit } from '../../../reader/presence';

/** Before a removal, so that lost answers cannot cause one. */
const MOST = 24;
/** Where probes are slow, they stop after this time, if enough have failed by then. */
const BUDGET_MS = 40;
/** Failed probes in a row that show a removal. It takes more if a card has lately missed one. */
const ENOUGH = { steady: 8, unsteady: 34 };
const UNSTEADY_MS = 10_000;

export const isUnsteady = ({ falteredAt = -Infinity }: Visit, now: number): boolean =>
  now - falteredAt < UNSTEADY_MS;

/** How often to probe a card that is overdue, where one probe takes `probeMs`. */
export function lastProbesFor(
  visit: Visit,
  all: readonly Visit[],
  now: number,
  probeMs: number,
  most = MOST,
): number {
  const enough = all.some((each) => isUnsteady(each, now)) ? ENOUGH.unsteady : ENOUGH.steady;
  const owed = enough - visit.failedProbes;
  return Math.min(most, Math.max(1, owed, Math.floor(BUDGET_MS / probeMs)));
}
