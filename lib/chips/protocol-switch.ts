import { type Access, pause } from '../bus/register-bus';
import { RECOVERY_MICROS, TIMINGS } from './air-time';
import type { Protocol } from './protocol';
import type { RegisterChip } from './register-chip';
import type { Settings } from './registers';

const keyOf = ({ technology, kbps }: Protocol): string => technology + String(kbps);

/** Which protocol a register-level driver speaks. Each keeps what a user has tuned under it. */
export class ProtocolSwitch {
  current: Protocol;
  private readonly tuned = new Map<string, Settings>();

  /** `defaultsOf` names the same registers for every protocol. */
  constructor(
    private readonly chip: RegisterChip,
    private readonly first: Protocol,
    private readonly defaultsOf: (protocol: Protocol) => Settings,
  ) {
    this.current = first;
  }

  /** The current protocol's registers, as they are now. */
  get settings(): Settings {
    const known = new Map(this.chip.allSettings);
    return this.defaultsOf(this.current).map(([at, value]) => [at, known.get(at) ?? value]);
  }

  get timerMarginMicros(): number {
    return TIMINGS[this.current.technology].timerMarginMicros;
  }

  /** After the field comes on, or the technology has changed. */
  get guard(): Access {
    return pause(TIMINGS[this.current.technology].guardMicros);
  }

  get beforeFrame(): Access[] {
    const micros = RECOVERY_MICROS[this.current.technology];
    return micros ? [pause(micros)] : [];
  }

  /** `adjust` can keep the bits of a register that are no part of a protocol. */
  async change(
    next: Protocol,
    fieldOn: boolean,
    adjust = (_register: number, value: number): number => value,
  ): Promise<void> {
    const needsGuard = fieldOn && next.technology !== this.current.technology;
    this.tuned.set(keyOf(this.current), this.settings);
    this.current = next;
    const settings = this.tuned.get(keyOf(next)) ?? this.defaultsOf(next);
    const writes = this.chip.settingsOf(settings.map(([at, value]) => [at, adjust(at, value)]));
    await this.chip.run(needsGuard ? [...writes, this.guard] : writes);
  }

  /** For a chip that is about to be set up as on connecting. */
  reset(): void {
    this.tuned.clear();
    this.current = this.first;
  }
}
