/** Every wait in the library goes through a clock, so that tests can run days in seconds. */
export interface Clock {
  /** Milliseconds with fractions, from any origin. Never steps back. */
  now(): number;
  /** Calls back once, no sooner than `ms` from now. Returns a function that cancels it. */
  after(ms: number, callback: () => void): () => void;
  /** Where that costs less than a timer for each call. Use it through `every`. */
  every?(ms: number, callback: () => void): () => void;
}

/** Node.js cannot time more than 24 days; a day is beyond any use. */
export const MAX_WAIT_MS = 86_400_000;

export const systemClock: Clock = {
  now: () => performance.now(),
  after(ms, callback) {
    const due = performance.now() + ms;
    // Node's timers count whole milliseconds and can fire a little early.
    const fireWhenDue = (): void => {
      const left = due - performance.now();
      if (left > 0) timer = setTimeout(fireWhenDue, left);
      else callback();
    };
    let timer = setTimeout(fireWhenDue, Math.max(Math.ceil(ms), 0));
    return () => clearTimeout(timer);
  },
  every(ms, callback) {
    const timer = setInterval(callback, ms);
    return () => clearInterval(timer);
  },
};

/** Calls back about every `ms`, until the function that it gives is called. */
export function every(clock: Clock, ms: number, callback: () => void): () => void {
  if (clock.every) return clock.every(ms, callback);
  const tick = (): void => {
    cancel = clock.after(ms, tick);
    callback();
  };
  let cancel = clock.after(ms, tick);
  return () => cancel();
}

export function sleep(clock: Clock, ms: number): Promise<void> {
  return new Promise((resolve) => clock.after(ms, resolve));
}

/** Returns at once if that time of the clock has passed. */
export async function sleepUntil(clock: Clock, time: number): Promise<void> {
  const ms = time - clock.now();
  if (ms > 0) await sleep(clock, ms);
}

/** A timer that is this late shows that the event loop has stalled. */
const STALL_MS = 50;

/** Waits for `work`, but rejects with `onTimeout()` once `ms` have passed. */
export function withDeadline<T>(
  clock: Clock,
  ms: number,
  work: Promise<T>,
  onTimeout: () => Error,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const due = clock.now() + ms;
    const giveUp = (): void => reject(onTimeout());
    let cancel = clock.after(ms, () => {
      // After a stall, timers run before the results that came in time.
      if (clock.now() - due > STALL_MS) cancel = clock.after(STALL_MS, giveUp);
      else giveUp();
    });
    work.finally(() => cancel()).then(resolve, reject);
  });
}
