const LONGEST_SKIPPED_MS = 30;

/**
 * A simulated reader waits for each frame as long as a real one, which adds up to minutes. Within the
 * calling `describe`, the clock jumps over short waits. Longer timers, such as a flow's, stay real.
 */
function skipShortWaits() {
  const real = { setTimeout, clearTimeout, now: performance.now.bind(performance) };
  const timers = new Set();
  let skipped = 0;
  let turn;
  const now = () => real.now() + skipped;

  function fireNext() {
    turn = undefined;
    if (!timers.size) return;
    const next = [...timers].reduce((first, timer) => (timer.due < first.due ? timer : first));
    timers.delete(next);
    skipped += Math.max(next.due - now(), 0);
    turn = setImmediate(fireNext);
    next.fire();
  }

  before(() => {
    performance.now = now;
    globalThis.setTimeout = (callback, ms = 0, ...args) => {
      if (ms > LONGEST_SKIPPED_MS) return real.setTimeout(callback, ms, ...args);
      const timer = { due: now() + ms, fire: () => callback(...args) };
      timer.ref = timer.unref = () => timer;
      timers.add(timer);
      turn ??= setImmediate(fireNext);
      return timer;
    };
    globalThis.clearTimeout = (timer) => void (timers.delete(timer) || real.clearTimeout(timer));
  });

  after(() => {
    delete performance.now;
    Object.assign(globalThis, { setTimeout: real.setTimeout, clearTimeout: real.clearTimeout });
  });
}

module.exports = { skipShortWaits };
