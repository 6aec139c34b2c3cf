const STEP_UP_MICROS = 25;
/** Each look in a row that is on time takes off this much more than the one before. */
const STEP_DOWN_MICROS = 1 / 4000;
const MAX_EXTRA_MICROS = 1500;
const MAX_KINDS = 256;

interface Kind {
  extraMicros: number;
  onTime: number;
}

/**
 * Learns how much later than expected each kind of command ends, since cards differ and a look that
 * comes too early costs more bus calls. It settles where one first look in 450 is too early.
 */
export class Pace {
  /** By expected duration, which tells the kinds of frame apart well enough. */
  private readonly kinds = new Map<number, Kind>();

  /** The last command of this kind had ended at the first look. */
  isSteady(expectedMicros: number): boolean {
    return this.kindOf(expectedMicros).onTime > 0;
  }

  firstLookMicros(expectedMicros: number): number {
    return expectedMicros + this.kindOf(expectedMicros).extraMicros;
  }

  learnOnTime(expectedMicros: number): void {
    const kind = this.kindOf(expectedMicros);
    kind.extraMicros = Math.max(kind.extraMicros - ++kind.onTime * STEP_DOWN_MICROS, 0);
  }

  /** A kind that is late again and again gets larger steps. */
  learnLate(expectedMicros: number): void {
    const kind = this.kindOf(expectedMicros);
    const step = kind.onTime ? STEP_UP_MICROS : 2 * STEP_UP_MICROS;
    kind.extraMicros = Math.min(kind.extraMicros + step, MAX_EXTRA_MICROS);
    kind.onTime = 0;
  }

  /** One has failed, and it is not known whether it was late. */
  doubt(expectedMicros: number): void {
    this.kindOf(expectedMicros).onTime = 0;
  }

  private kindOf(expectedMicros: number): Kind {
    const known = this.kinds.get(expectedMicros);
    if (known) return known;
    if (this.kinds.size >= MAX_KINDS) this.kinds.clear();
    const kind = { extraMicros: 0, onTime: 0 };
    this.kinds.set(expectedMicros, kind);
    return kind;
  }
}
