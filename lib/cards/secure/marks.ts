import { Declined } from './declined';
import type { MasterKey } from './layout';

/** The first master key that explains every key version: each is its mark, or the factory's 0. */
export function masterOf(
  versions: ReadonlyMap<number, number>,
  masters: readonly MasterKey[],
): MasterKey {
  const master = masters.find((each) =>
    [...versions].every(([slot, version]) => !version || version === each.mark(slot)),
  );
  if (master) return master;
  throw new Declined('foreign-card');
}
