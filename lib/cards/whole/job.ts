import { NfcError } from '../../errors';
import type { UidMismatch } from '../../formats/dumps/stated-uid';
import type { KeyStore } from '../../keys/key-store';
import { type UnitWrite, writeRun } from '../write-run';

export interface Progress {
  readonly phase: 'reading' | 'checking' | 'writing';
  readonly done: number;
  readonly total: number;
}

/** What all whole-card jobs take. */
export interface WholeCardJob {
  readonly keys?: KeyStore;
  /** Classic: try the factory key as well as the store's. */
  readonly tryFactoryKey?: boolean;
  /** Tags: the name of the one password or key to use. */
  readonly key?: string;
  /** Awaited wherever the reader may do something else. It ends the job by throwing. */
  readonly checkpoint?: (progress: Progress) => Promise<void>;
}

export type SkipReason =
  | 'uid'
  | 'unknown'
  | 'unknown-key'
  | 'dangerous'
  | 'one-way'
  | 'counter'
  | 'not-on-card'
  | 'unknown-layout';

/** Block or page numbers. */
export interface RestoreReport {
  readonly written: number[];
  readonly unchanged: number[];
  readonly skipped: Partial<Record<SkipReason, number[]>>;
  /** The dump was made of this very card. */
  readonly sameUid: boolean;
  readonly uidMismatch?: UidMismatch;
}

export interface PlannedWrite extends UnitWrite {
  write(): Promise<void>;
}

/** What a restore will do, settled before its first write. */
export class RestorePlan {
  readonly writes: PlannedWrite[] = [];
  readonly unchanged: number[] = [];
  readonly skipped: RestoreReport['skipped'] = {};

  skip(address: number, reason: SkipReason): void {
    this.skipped[reason] = [...(this.skipped[reason] ?? []), address].sort((a, b) => a - b);
  }
}

export function refusal(code: 'AUTH_FAILED' | 'ACCESS_DENIED', reason: string): NfcError {
  return new NfcError(code, `${reason} Nothing was written.`);
}

export const upTo = (end: number, start = 0): number[] =>
  Array.from({ length: Math.max(0, end - start) }, (_, index) => start + index);

/** Writes in order, and gives the addresses. A failure says how far it got. */
export async function carryOut(
  unit: 'block' | 'page',
  writes: readonly PlannedWrite[],
  { checkpoint }: WholeCardJob,
): Promise<number[]> {
  let done = 0;
  await writeRun(unit, writes, async () => {
    await checkpoint?.({ phase: 'writing', done, total: writes.length });
    await writes[done++]?.write();
  });
  return writes.map(({ address }) => address);
}
