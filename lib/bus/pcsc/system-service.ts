import { type Clock, systemClock, withDeadline } from '../../clock';
import { busFailure } from '../device-errors';
import { Child, closed } from './child';
import type { NativeHandle } from './native-context';
import { type Platform, platformOf } from './platforms';
import type { PcscContext, PcscHandle, PcscService } from './service';

/** Longer than a reader's pause between two tries, so that it does not fork for each. */
const SPARE_MS = 10_000;
/** An older child is not used again: it would never load a library that has been upgraded. */
const MAX_AGE_MS = 300_000;
/** Before `open` has given a context, the caller has nothing to release. */
const OPEN_MS = 10_000;

/** Its timers let the process end. */
const backgroundClock: Clock = {
  ...systemClock,
  after(ms, callback) {
    const timer = setTimeout(callback, Math.ceil(ms) + 1).unref();
    return () => clearTimeout(timer);
  },
};

export interface SystemPcscOptions {
  /** The children's environment, in which PCSCLITE_CSOCK_NAME can name another pcscd. */
  readonly env?: NodeJS.ProcessEnv;
  readonly platform?: Platform;
  readonly clock?: Clock;
}

interface Lease {
  readonly child: Child;
  readonly startedAt: number;
}

/** Gives each context a child process of its own, so that a blocked one holds up no other. */
export class SystemPcscService implements PcscService {
  private readonly clock: Clock;
  /** Each with the function that cancels its end. */
  private readonly spares = new Map<Lease, () => void>();

  constructor(private readonly options: SystemPcscOptions = {}) {
    this.clock = options.clock ?? backgroundClock;
  }

  async open(): Promise<PcscContext> {
    const lease = this.takeSpare() ?? this.startChild();
    const { child } = lease;
    try {
      await withDeadline(this.clock, OPEN_MS, child.call('open'), () =>
        busFailure(
          'The smart card service does not answer. Restart it (on Linux, "sudo systemctl restart pcscd").',
        ),
      );
    } catch (error) {
      this.giveBack(lease);
      throw error;
    }
    return contextOn(child, () => this.giveBack(lease));
  }

  /** Ends the idle children now. */
  dropSpares(): void {
    for (let lease; (lease = this.takeSpare());) lease.child.kill();
  }

  private startChild(): Lease {
    const { platform = platformOf(process.platform), env = process.env } = this.options;
    return { child: new Child(platform, env), startedAt: this.clock.now() };
  }

  private takeSpare(): Lease | undefined {
    // The newest first, so that those beyond the need run out.
    for (const [lease, cancelEnd] of [...this.spares].reverse()) {
      cancelEnd();
      this.spares.delete(lease);
      if (lease.child.isAlive) return lease;
    }
    return undefined;
  }

  private giveBack(lease: Lease): void {
    const { child, startedAt } = lease;
    if (child.isBusy || this.clock.now() - startedAt > MAX_AGE_MS) child.kill();
    if (!child.isAlive) return;
    const cancelEnd = this.clock.after(SPARE_MS, () => {
      this.spares.delete(lease);
      child.kill();
    });
    this.spares.set(lease, cancelEnd);
  }
}

function contextOn(child: Child, giveBack: () => void): PcscContext {
  let isReleased = false;
  // After the release, the child may serve another context.
  const call: Child['call'] = (name, ...values) =>
    isReleased ? Promise.reject(closed()) : child.call(name, ...values);
  const handleOn = (handle: NativeHandle): PcscHandle => ({
    reconnect: (action) => call('reconnect', handle, action),
    beginTransaction: () => call('beginTransaction', handle),
    endTransaction: () => call('endTransaction', handle),
    transmit: (command) => call('transmit', handle, command),
    control: (command) => call('control', handle, command),
    disconnect: () => call('disconnect', handle),
  });
  return {
    listReaders: () => call('listReaders'),
    status: (reader) => call('status', reader),
    connect: async (reader, mode) => handleOn(await call('connect', reader, mode)),
    release() {
      if (!isReleased) {
        isReleased = true;
        child.releaseContext();
        giveBack();
      }
      return Promise.resolve();
    },
  };
}

export const systemPcsc: PcscService = new SystemPcscService();
