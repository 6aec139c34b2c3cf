import { isDeepStrictEqual } from 'node:util';
import { type Access, pause, read } from '../bus/register-bus';
import type { Command, Fetch, Outcome } from './command';
import { hungCommand } from './failures';
import { Pace } from './pace';
import { Registers } from './registers';

const DEADLINE_MARGIN_MS = 20;
const FIRST_RECHECK_MICROS = 200;
const LONGEST_RECHECK_MICROS = 10_000;

/** The bytes, and then how many are left. */
const takeFrom = (fifo: number, level: number, count: number): Access[] => [
  read(fifo, count),
  read(level),
];

/** What all register-level drivers share: starting a command, waiting for it, and taking its answer. */
export class RegisterChip extends Registers {
  /** What a replay has just sent. A command that it has started is not started again. */
  begun?: readonly Access[];
  private readonly pace = new Pace();

  /**
   * Takes a card's answer. Undefined unless the FIFO's level confirms that just those bytes were taken.
   * A CRC_A stays valid with zeros after it, and misses one in 65,536 answers with a skipped byte.
   */
  async readAnswer(
    fifo: number,
    level: number,
    count: number,
    fetched?: Buffer,
  ): Promise<Buffer | undefined> {
    if (!fetched) {
      const values = await this.run([read(level), ...(count ? takeFrom(fifo, level, count) : [])]);
      return values[0] === count && !values.at(-1) ? values.subarray(1, 1 + count) : undefined;
    }
    const head = fetched.subarray(0, -1).subarray(0, count);
    if (fetched.at(-1) !== count - head.length) return undefined;
    this.isTidy = count === fetched.length - 1;
    if (count === head.length) return head;
    const more = await this.readAnswer(fifo, level, count - head.length);
    return more && Buffer.concat([head, more]);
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
    if (fetch && this.mayFetch(expectedMicros)) {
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

  /** Whether a frame that takes so long may have its answer fetched with its flags. */
  mayFetch(expectedMicros: number): boolean {
    return this.bus.batches && this.pace.isSteady(expectedMicros);
  }

  /** Sends frames that only read in one call, unseen. Gives their answers, up to one that is not clean. */
  async fetchAll<Name extends string>(
    frames: readonly (Fetch<Name> & { readonly start: readonly Access[] })[],
    expectedMicros: number,
  ): Promise<Buffer[]> {
    const { sentinel, field } = this.watched;
    const wait = pause(this.pace.firstLookMicros(expectedMicros));
    // Each pause needs a read to ride on, so the health check takes no time.
    const checkOf = (index: number): number => (index % 2 ? sentinel : field);
    const accesses: Access[] = [];
    frames.forEach(({ start, glance, bytes, fifo, level }, index) => {
      accesses.push(
        ...start,
        read(checkOf(index)),
        wait,
        ...glance.reads,
        ...takeFrom(fifo, level, bytes),
      );
    });
    const values = await this.run(accesses);
    const answers: Buffer[] = [];
    let end = 0;
    for (const [index, { glance, bytes, isClean }] of frames.entries()) {
      const isOdd = this.differs(checkOf(index), values[end++]);
      if (isOdd || !isClean(glance.named(values.subarray(end, (end += glance.reads.length)))))
        break;
      const answer = values.subarray(end, (end += bytes));
      if (values[end++]) break;
      answers.push(answer);
    }
    if (answers.length === frames.length) this.pace.learnOnTime(expectedMicros);
    else this.pace.doubt(expectedMicros);
    return answers;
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
    { glance, fifo, level, bytes, isClean }: Fetch<Flag | Detail>,
    wait: Access,
  ): Promise<Outcome<Flag | Detail> | undefined> {
    const { sentinel, field } = this.watched;
    const first = await this.run(
      command.start.concat(
        read(field),
        read(sentinel),
        wait,
        glance.reads,
        takeFrom(fifo, level, bytes),
      ),
    );
    const isOdd = this.differs(field, first[0]) || this.differs(sentinel, first[1]);
    if (isOdd && (await this.mend())) return undefined;
    const [values, fetched] = [first.subarray(2), first.subarray(2 + glance.reads.length)];
    const seen = glance.named(values);
    const isOnTime = command.hasEnded(seen);
    const result = isClean(seen)
      ? seen
      : await this.awaitEnd(command, await this.run(this.readsOf(command)));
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

  private isBegun(start: readonly Access[]): boolean {
    const { begun } = this;
    if (!begun) return false;
    this.begun = undefined;
    return start.every((access) => begun.some((sent) => isDeepStrictEqual(sent, access)));
  }
}
