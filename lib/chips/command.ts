import type { Access } from '../bus/register-bus';
import type { Glance, Look } from './look';

/** What a register chip is told to do, and how to see that it is done. */
export interface Command<Flag extends string, Detail extends string> {
  readonly start: readonly Access[];
  readonly expectedMicros: number;
  readonly longestMicros: number;
  readonly look: Look<Flag, Detail>;
  readonly fetch?: Fetch<Flag | Detail>;
  hasEnded(flags: Record<Flag, number>): boolean;
  /** False where silence or a NAK came in place of an answer, and so say nothing about its time. */
  readonly isAsExpected?: (ending: Record<Flag | Detail, number>) => boolean;
}

/**
 * Takes the expected answer out of the FIFO in the same call as the flags. If those then say that it
 * was still coming, bytes are lost and the command runs again. So only a frame that reads has one.
 */
export interface Fetch<Name extends string> {
  /** Read first: the register that flags an answer, and the FIFO's level. */
  readonly glance: Glance<Name>;
  readonly fifo: number;
  readonly level: number;
  readonly bytes: number;
  /** The whole answer has come, with no error. The rest of the look is then not read, and counts as 0. */
  readonly isClean: (glance: Record<Name, number>) => boolean;
}

/** `fetched` is what the command's `fetch` has read, if that came in time, and then the FIFO's level. */
export type Outcome<Name extends string> = Record<Name, number> & { readonly fetched?: Buffer };
