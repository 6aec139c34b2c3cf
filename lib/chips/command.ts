import type { Access } from '../bus/register-bus';
import type { Look } from './look';

/** What a register chip is told to do, and how to see that it is done. */
export interface Command<Flag extends string, Detail extends string> {
  readonly start: readonly Access[];
  readonly expectedMicros: number;
  readonly longestMicros: number;
  readonly look: Look<Flag, Detail>;
  /**
   * Takes the expected answer out of the FIFO in the same call as the flags. If those then say that it
   * was still coming, bytes are lost and the command runs again. So only a frame that reads has one.
   */
  readonly fetch?: Access;
  hasEnded(flags: Record<Flag, number>): boolean;
  /** False where silence or a NAK came in place of an answer, and so say nothing about its time. */
  isAsExpected?(ending: Record<Flag | Detail, number>): boolean;
}

/** `fetched` is what the command's `fetch` has read, if that came in time. */
export type Outcome<Name extends string> = Record<Name, number> & { readonly fetched?: Buffer };
