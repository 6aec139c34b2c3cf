const now = () => Number(process.hrtime.bigint()) / 1e6;
const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
const median = (values) => percentile(values, 0.5);

const isQuick = process.argv.includes('--quick');
/** A count or a time, cut short under `--quick`, which only shows that a part works. */
const scaled = (amount) => (isQuick ? Math.ceil(amount / 8) : amount);

/** Gives the results of `work`, but for those of the warm-up. */
async function repeat({ rounds, warmUp = 0 }, work) {
  const results = [];
  for (let round = -scaled(warmUp); round < scaled(rounds); round++) {
    const result = await work(round);
    if (round >= 0) results.push(result);
  }
  return results;
}

/** Prints a figure, and whether it is within its `limit`. */
function report(what, value, unit, limit) {
  const verdict = limit ? ` (at most ${limit}: ${value <= limit ? 'met' : 'MISSED'})` : '';
  console.log(`${what}: ${Number(value.toPrecision(3))} ${unit}${verdict}`);
}

/** Gives `work` a function that keeps a started thing, and stops all of those afterwards. */
async function withStarted(work) {
  const started = [];
  try {
    return await work(async (starting) => {
      const thing = await starting;
      started.push(thing);
      return thing;
    });
  } finally {
    for (const thing of started.reverse()) await thing.stop();
  }
}

module.exports = { median, now, percentile, repeat, report, scaled, withStarted };
