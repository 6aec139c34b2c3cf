import { isDeepStrictEqual } from 'node:util';
import { type Access, pause, read, type RegisterBus, write } from '../bus/register-bus';
import type { Clock } from '../clock';
import { type Fault, NfcError, status } from '../errors';
import { byteToHex } from '../formats/hex';
import { POWER_UP_MICROS } from './air-time';
import type { Command, Fetch, Outcome } from './command';
import { Pace } from './pace';

export function chipFailure(message: string, fault: Fault = 'interface'): NfcError {
  return new NfcError('READER_OFFLINE', message, status('chip', fault));
}

export function lostSettings(): NfcError {
  return chipFailure(
    'The chip has lost its settings, as after a dip in its supply. If this recurs, check the supply and shorten the wires.',
  );
}

export function hungCommand(): NfcError {
  return chipFailure(
    'The chip did not finish a command. If this recurs, check its power supply.',
    'timeout',
  );
}

export function noChip(version: number): NfcError {
  return chipFailure(
    `No chip answers (its version reads ${byteToHex(version)}). Check the wiring, the solder joints and the 3.3 V supply, and that the reset pin lets the chip run.`,
  );
}

/** A bus with no chip on it reads all zeros or all ones. */
export const isDeadBus = (value: number): boolean => value === 0x00 || value === 0xff;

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

const DEADLINE_MARGIN_MS = 20;
const FIRST_RECHECK_MICROS = 200;
const LONGEST_RECHECK_MICROS = 10_000;

/** What all register-level drivers share: remembered settings, waiting and the health check. */
export class RegisterChip {
  onCall?: (call: BusCall) => void;
  /** What a replay has just sent. A command that it has started is not started again. */
  begun?: readonly Access[];
  /** The last call has taken a whole answer out of the FIFO, which leaves nothing to clear away. */
  isTidy = false;
  private readonly settings = new Map<number, number>();
  private readonly pace = new Pace();
  private failure?: NfcError;

  constructor(
    readonly bus: RegisterBus,
    readonly clock: Clock,
    private readonly watched: Watched,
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

  /**
   * Takes a card's answer. Undefined if the FIFO's level now reads otherwise: a CRC_A stays valid
   * with zeros after it, so it does not show that too much was read.
   */
  async readAnswer(
    fifo: number,
    level: number,
    count: number,
    fetched?: Buffer,
  ): Promise<Buffer | undefined> {
    if (!fetched) {
      const values = await this.run(count ? [read(level), read(fifo, count)] : [read(level)]);
      return values[0] === count ? values.subarray(1) : undefined;
    }
    this.isTidy = count === fetched.length;
    if (count <= fetched.length) return fetched.subarray(0, count);
    const more = await this.readAnswer(fifo, level, count - fetched.length);
    return more && Buffer.concat([fetched, more]);
  }

  /**
   * Starts a command and reads its flags in the same call, at the time it should end, and again
   * until they confirm it. Undefined if they never do, or if it ran with a wrong setting.
   */
  async execute<Flag extends string, Detail extends string>(
    command: Command<Flag, Detail>,
  ): Promise<Outcome<Flag | Detail> | undefined> {
    const { start, expectedMicros, fetch } = command;
    const { field } = this.watched;
    const wait = pause(this.pace.firstLookMicros(expectedMicros));
    const isBegun = this.isBegun(start);
    if (fetch && this.bus.batches && this.pace.isSteady(expectedMicros)) {
      return this.executeAndFetch(command, fetch, wait);
    }
    // One wrong bit makes a read a write of 0, which must not cut the field while a card is writing.
    const launch = isBegun ? [read(field)] : [read(field), ...start, wait];
    const first = await this.run(launch.concat(this.readsOf(command)));
    if (this.differs(field, first[0]) && (await this.mend())) return undefined;
    const values = first.subarray(1);
    const isOnTime = command.hasEnded(command.look.named(values));
    const result = await this.awaitEnd(command, values);
    this.learn(command, isOnTime, result);
    return result;
  }

  /** For a command that needs no card and can be run twice. A second hang is a failure. */
  async finish<Flag extends string, Detail extends string>(
    command: Command<Flag, Detail>,
  ): Promise<Record<Flag | Detail, number>> {
    const result = (await this.execute(command)) ?? (await this.execute(command));
    if (!result) throw hungCommand();
    return result;
  }

  /** A frame that only reads has the health check while it is in the air, where that takes no time. */
  private async executeAndFetch<Flag extends string, Detail extends string>(
    command: Command<Flag, Detail>,
    { glance, read: take, isClean }: Fetch<Flag | Detail>,
    wait: Access,
  ): Promise<Outcome<Flag | Detail> | undefined> {
    const { sentinel, field } = this.watched;
    const first = await this.run(
      command.start.concat(read(field), read(sentinel), wait, glance.reads, take),
    );
    const isOdd = this.differs(field, first[0]) || this.differs(sentinel, first[1]);
    if (isOdd && (await this.mend())) return undefined;
    const [values, fetched] = [first.subarray(2), first.subarray(2 + glance.reads.length)];
    const seen = glance.named(values);
    const isOnTime = command.hasEnded(seen);
    const result = isClean(seen) ? seen : await this.awaitEnd(command, await this.run(this.readsOf(command)));
    this.learn(command, isOnTime, result);
    if (!result) return undefined;
    // By now the FIFO's level is no longer the answer's.
    if (isOnTime) return Object.assign(glance.named(values, result), { fetched });
    return command.isAsExpected?.(result) ? this.execute(command) : result;
  }

  private readsOf({ look }: Pick<Command<string, string>, 'look'>): readonly Access[] {
    return this.bus.batches ? look.reads.concat(read(this.watched.sentinel)) : look.flagReads;
  }

  /** Looks again until the command has ended. `values` are those of the last look. */
  private async awaitEnd<Flag extends string, Detail extends string>(
    command: Command<Flag, Detail>,
    values: Buffer,
  ): Promise<Record<Flag | Detail, number> | undefined> {
    const { look } = command;
    const { batches } = this.bus;
    const { sentinel } = this.watched;
    const deadline = this.clock.now() + command.longestMicros / 1000 + DEADLINE_MARGIN_MS;
    for (let looks = 0, isLate = false; ; looks++) {
      const hasEnded = command.hasEnded(look.named(values));
      if (hasEnded && !batches) {
        values = Buffer.concat([values, await this.run([...look.detailReads, read(sentinel)])]);
      }
      const isOdd = (hasEnded || batches) && this.differs(sentinel, values.at(-1));
      if (isOdd && (await this.mend())) return undefined;
      if (hasEnded) return look.named(values);
      if (isLate) return undefined;
      // Only a look that began after the deadline counts, since the host itself may have stalled.
      isLate = this.clock.now() > deadline;
      const recheckMicros = Math.min(FIRST_RECHECK_MICROS * 1.5 ** looks, LONGEST_RECHECK_MICROS);
      values = await this.run([pause(recheckMicros), ...this.readsOf(command)]);
    }
  }

  private learn<Flag extends string, Detail extends string>(
    { expectedMicros, isAsExpected }: Command<Flag, Detail>,
    isOnTime: boolean,
    result?: Record<Flag | Detail, number>,
  ): void {
    if (isOnTime) this.pace.learnOnTime(expectedMicros);
    else if (result && (isAsExpected?.(result) ?? true)) this.pace.learnLate(expectedMicros);
  }

  isHealthCheck(access: Access): boolean {
    const { sentinel, field } = this.watched;
    return 'read' in access && (access.read === sentinel || access.read === field);
  }

  private isBegun(start: readonly Access[]): boolean {
    const { begun } = this;
    if (!begun) return false;
    this.begun = undefined;
    return start.every((access) => begun.some((sent) => isDeepStrictEqual(sent, access)));
  }

  private differs(register: number, found = 0): boolean {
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
