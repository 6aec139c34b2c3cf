import type { NodeStatus } from '@node-red/registry';
import { NfcError } from '../../lib/errors';
import type { Reader } from '../../lib/reader/reader';
import type { Simulator } from '../../lib/simulator/simulator';
import { readerStatus } from '../shared/runtime/status';
import type { Tap } from './admin/answers';

const TAPS_KEPT = 10;

interface User {
  readonly show?: (status: NodeStatus) => void;
}

/**
 * Starts the reader for its first user and stops it after its last. It is the same Reader
 * throughout, so a card that rests through a partial deploy does not arrive again.
 */
export class SharedReader {
  private readonly users = new Set<User>();
  private readonly closing = new AbortController();
  readonly closed: AbortSignal = this.closing.signal;
  /** The latest first. */
  readonly taps: Tap[] = [];
  /** Awaited once the last job has ended, in this deploy and in later ones. None may fail. */
  readonly afterClose = new Set<() => Promise<void>>();

  constructor(
    readonly reader: Reader,
    readonly simulator: Simulator | undefined,
    /** How long the jobs under way get to finish. */
    private readonly patienceMs: number,
  ) {
    reader.on('state', (state) => {
      for (const user of this.users) user.show?.(readerStatus(state));
    });
    reader.on('arrived', ({ uid, type, tap, randomUid, typed }) => {
      this.taps.unshift({ uid, type, tap, randomUid, typed, time: Date.now() });
      this.taps.splice(TAPS_KEPT);
    });
  }

  /** Goes on where the same config node was before a deploy. */
  succeed(former: SharedReader): void {
    this.reader.succeed(former.reader);
    this.taps.push(...former.taps);
    for (const task of former.afterClose) this.afterClose.add(task);
  }

  /** Gives the function that ends this use. */
  use(show?: User['show']): () => Promise<void> {
    if (!this.closed.aborted) this.reader.start();
    const user = { show };
    this.users.add(user);
    show?.(readerStatus(this.reader.state));
    return async () => {
      this.users.delete(user);
      if (!this.users.size) await this.reader.stop(this.patienceMs);
    };
  }

  async whileUsed<T>(work: () => Promise<T>): Promise<T> {
    const release = this.use();
    try {
      return await work();
    } finally {
      await release();
    }
  }

  /** Flow nodes may outlive their config node. They cannot start the reader again. */
  async close(): Promise<void> {
    this.closing.abort(new NfcError('READER_OFFLINE', 'The reader was stopped by a deploy.'));
    this.users.clear();
    await this.reader.stop(this.patienceMs);
    for (const task of this.afterClose) await task();
  }
}
