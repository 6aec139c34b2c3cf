import { invalidInput, NfcError } from '../errors';
import { splitPadded } from '../formats/payload';
import { type Commit, VagueFailure } from '../links/commit';
import { requireData } from './guards';
import { outcomeUnknown, refused, settle } from './settle';

/** One block or page to write. */
export interface UnitWrite {
  readonly address: number;
  readonly data: Buffer;
}

const WRITE_ATTEMPTS = 3;

/** With a `count`, the data and then zeros fill exactly that many blocks, so no older data shows. */
export function filled(data: Buffer, blockSize: number, count?: number): Buffer {
  if (!count) return data;
  if (data.length <= count * blockSize) return Buffer.concat([data], count * blockSize);
  throw invalidInput(
    `The payload has ${data.length} bytes, which take ${Math.ceil(data.length / blockSize)} blocks, but the count is ${count}. Nothing was written.`,
  );
}

/** The writes that store `data` from block `first` on, padded with zeros, if it ends before `end`. */
export function paddedRun(data: Buffer, first: number, size: number, end: number): UnitWrite[] {
  requireData(data);
  const room = Math.max(0, end - first) * size;
  if (data.length > room) {
    throw invalidInput(
      `The payload has ${data.length} bytes, but only ${room} fit from block ${first} on. Nothing was written.`,
    );
  }
  return splitPadded(data, size).map((part, index) => ({ address: first + index, data: part }));
}

/** Writes plain data, again if the read-back shows that it is not there: that can do no harm. */
export async function writeVerified(
  what: string,
  send: () => Promise<Commit>,
  isStored: () => Promise<boolean>,
): Promise<void> {
  let reason: NfcError | undefined;
  let isAlwaysVague = true;
  for (let attempt = 0; attempt < WRITE_ATTEMPTS; attempt++) {
    const earlier = reason;
    const sent = await send().catch((error: unknown) => {
      // The first attempt may have left the memory half written.
      throw earlier?.code === 'TRANSMISSION' ? outcomeUnknown(what, earlier) : error;
    });
    reason = await settle(sent, what, async () => ((await isStored()) ? 'applied' : 'not-applied'));
    if (!reason) return;
    isAlwaysVague &&= sent.failure instanceof VagueFailure;
  }
  // Noise would hardly spoil every write and spare every read-back.
  if (reason) throw isAlwaysVague ? refused(what, reason) : reason;
}

export function withProgress(
  error: unknown,
  written: number[],
  failedAt: number,
  text = '',
): unknown {
  if (!(error instanceof NfcError)) return error;
  return new NfcError(error.code, error.message + text, { ...error.cause, written, failedAt });
}

/** Writes in order. A failure says how far it got, in its text and in its cause. */
export async function writeRun<Write extends { readonly address: number }>(
  unit: 'block' | 'page',
  writes: readonly Write[],
  writeOne: (write: Write) => Promise<void>,
): Promise<void> {
  const written: number[] = [];
  for (const write of writes) {
    try {
      await writeOne(write);
    } catch (error) {
      const progress = ` It stopped at ${unit} ${write.address}, with ${written.length} of ${writes.length} ${unit}s written.`;
      throw withProgress(error, written, write.address, writes.length > 1 ? progress : '');
    }
    written.push(write.address);
  }
}
