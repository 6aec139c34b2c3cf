const STEP_UP_MICROS = 50;
const STEP_DOWN_MICROS = 1;
const MAX_EXTRA_MICROS = 1500;
const MAX_KINDS = 256;

/**
 * Learns how much later than expected each kind of command ends, since cards differ and a look that
 * comes too early costs a second bus call. It settles where one first look in 50 is too early.
 */
export class Pace {
  /** By expected duration, which tells the kinds of frame apart well enough. */
  private readonly extraMicros = new Map<number, number>();
  private readonly onTime = new Set<number>();

  /** The last command of this kind had ended at the first look. */
  isSteady(expectedMicros: number): boolean {
    return this.onTime.has(expectedMicros);
  }

  firstLookMicros(expectedMicros: number): number {
    return expectedMicros + (this.extraMicros.get(expectedMicros) ?? 0);
  }

  learn(expectedMicros: number, hadEnded: boolean): void {
    const extra =
      (this.extraMicros.get(expectedMicros) ?? 0) + (hadEnded ? -STEP_DOWN_MICROS : STEP_UP_MICROS);
    if (this.extraMicros.size > MAX_KINDS) {
      this.extraMicros.clear();
      this.onTime.clear();
    }
    if (hadEnded) this.onTime.add(expectedMicros);
    else this.onTime.delete(expectedMicros);
    this.extraMicros.set(expectedMicros, Math.min(Math.max(extra, 0), MAX_EXTRA_MICROS));
  }
}
