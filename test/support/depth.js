const assert = require('node:assert/strict');

/**
 * How much of each sweep runs: a `sample` in `npm test`, the `full` sweep in CI, and the `longest`
 * form, which takes too long even for CI, in `test:bits` and `test:usb`.
 */
const DEPTHS = ['sample', 'full', 'longest'];
const depth = process.env.SWEEPS || 'sample';
assert.ok(DEPTHS.includes(depth), `SWEEPS must be one of ${DEPTHS.join(', ')}.`);

/** A sample need not meet every outcome, so a check that all were seen depends on this. */
const isFull = depth !== 'sample';

const isLongest = depth === 'longest';

const byDepth = (sample, full, longest = full) => ({ sample, full, longest })[depth];

/** Its multiples spread evenly, and so fall in step with no period of a list. */
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/**
 * All items, or as a sample one from each of `count` equal stretches. It is the same in every run,
 * and another `name` gives another one.
 */
function sampleOf(items, count, name = '') {
  if (isFull || items.length <= count) return items;
  const shift = Buffer.from(name).reduce((sum, byte) => sum + byte, 1);
  const edge = (stretch) => Math.floor((stretch * items.length) / count);
  return Array.from({ length: count }, (_, stretch) => {
    const place = ((stretch + shift) * GOLDEN_RATIO) % 1;
    return items[edge(stretch) + Math.floor(place * (edge(stretch + 1) - edge(stretch)))];
  });
}

module.exports = { byDepth, isFull, isLongest, sampleOf };
