const { setTimeout: sleep } = require('node:timers/promises');

/** Waits for `check` to give something, and gives it. The limit only keeps a failure from hanging. */
async function until(check, describe = () => String(check), limitMs = 180_000) {
  const deadline = Date.now() + limitMs;
  for (;;) {
    const result = await check();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for: ${describe()}`);
    await sleep(5);
  }
}

module.exports = { until };
