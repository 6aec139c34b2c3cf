import { type Access, pause, read, type RegisterBus, write } from '../bus/register-bus';
import type { Clock } from '../clock';
import { NfcError } from '../errors';
import { byteToHex } from '../formats/hex';
import { POWER_UP_MICROS } from './air-time';
import { chipFailure, isDeadBus, lostSettings } from './failures';

/** The two registers that are read back with every command. */
export interface Watched {
  /** Unused, and set to `SENTINEL`, which is not its reset value: it shows a silent reset. */
  readonly sentinel: number;
  /** Switches the field. */
  readonly field: number;
  /** For registers in which the chip changes some bits itself: the others. */
  readonly masks?: Readonly<Partial<Record<number, number>>>;
}

export const SENTINEL = 0x2a;

export type Settings = readonly (readonly [register: number, value: number])[];

export interface BusCall {
  readonly accesses: readonly Access[];
  readonly values: Buffer;
  /** As they are after it. */
  readonly settings: Settings;
}

/** A chip's registers, with the settings that they should hold and the check that they do. */
export class Registers {
  onCall?: (call: BusCall) => void;
  /** The last call has taken a whole answer out of the FIFO, which leaves nothing to clear away. */
  isTidy = false;
  private readonly settings = new Map<number, number>();
  private failure?: NfcError;

  constructor(
    readonly bus: RegisterBus,
    readonly clock: Clock,
    protected readonly watched: Watched,
  ) {}

  /** The write that gives a register this value, or none if it has it already. */
  setting(register: number, value: number): Access[] {
    if (this.settings.get(register) === value) return [];
    this.settings.set(register, value);
    return [write(register, value)];
  }

  settingsOf(pairs: Settings): Access[] {
    const writes: Access[] = [];
    for (const pair of pairs) writes.push(...this.setting(pair[0], pair[1]));
    return writes;
  }

  /** What the driver last set the register to. */
  remembered(register: number): number {
    return this.settings.get(register) ?? 0;
  }

  get allSettings(): Settings {
    return [...this.settings];
  }

  /** Takes note of values that the registers got in some other way. */
  remember(pairs: Settings): void {
    for (const [register, value] of pairs) this.settings.set(register, value);
  }

  forgetSettings(): void {
    this.settings.clear();
  }

  /** Resets the chip, and forgets what was set. */
  async restart(register: number, value: number, settleMs: number): Promise<void> {
    if (this.failure) throw this.failure;
    this.settings.clear();
    await this.bus.restartChip(register, value, settleMs);
  }

  /** The health check, for times when no command runs. */
  async verify(): Promise<void> {
    if ((await this.changedAmong([this.watched.sentinel, this.watched.field])).size)
      await this.mend();
  }

  /**
   * Reads these settings, or all, and writes those anew that have changed. True if one had that
   * matters to a frame. A chip that has lost them all is a failure.
   */
  async mend(registers: readonly number[] = [...this.settings.keys()]): Promise<boolean> {
    const { sentinel, field } = this.watched;
    const suspects = await this.changedAmong(registers);
    // The reading itself may have been wrong.
    const changed = await this.changedAmong([...suspects.keys()]);
    if (changed.has(sentinel) && changed.size > 1) throw this.lost(changed);
    const writes = [...changed.keys()].map((register) =>
      write(register, this.remembered(register)),
    );
    await this.run(changed.has(field) ? [...writes, pause(POWER_UP_MICROS)] : writes);
    const stuck = await this.changedAmong([sentinel, field].filter((each) => changed.has(each)));
    if (stuck.size) throw this.lost(stuck);
    return changed.size > Number(changed.has(sentinel));
  }

  /** After one failure nothing more is sent: on a wire that is out of step, any byte may do harm. */
  async run(accesses: readonly Access[]): Promise<Buffer> {
    if (this.failure) throw this.failure;
    this.isTidy = false;
    try {
      const sent = accesses.filter((each) => !('bytes' in each) || each.bytes.length);
      const values = await this.bus.run(sent);
      if (sent.length) this.onCall?.({ accesses: sent, values, settings: this.allSettings });
      return values;
    } catch (error) {
      if (error instanceof NfcError) this.failure = error;
      throw error;
    }
  }

  async read(register: number): Promise<number> {
    return (await this.run([read(register)])).readUInt8(0);
  }

  async readFifo(register: number, count: number): Promise<Buffer> {
    return count ? this.run([read(register, count)]) : Buffer.alloc(0);
  }

  isHealthCheck(access: Access): boolean {
    const { sentinel, field } = this.watched;
    return 'read' in access && (access.read === sentinel || access.read === field);
  }

  protected differs(register: number, found = 0): boolean {
    const wanted = this.settings.get(register) ?? found;
    return ((wanted ^ found) & (this.watched.masks?.[register] ?? 0xff)) !== 0;
  }

  /** With what each reads. */
  private async changedAmong(registers: readonly number[]): Promise<Map<number, number>> {
    const values = await this.run(registers.map((register) => read(register)));
    const found = registers.map((register, index) => [register, values[index] ?? 0] as const);
    return new Map(found.filter(([register, value]) => this.differs(register, value)));
  }

  private lost(found: ReadonlyMap<number, number>): NfcError {
    const [level = 0, ...others] = new Set(found.values());
    this.failure =
      isDeadBus(level) && !others.length
        ? chipFailure(`The bus reads only ${byteToHex(level)}. Check the chip's wiring and power.`)
        : lostSettings();
    return this.failure;
  }
}
