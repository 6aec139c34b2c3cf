const assert = require('node:assert/strict');
const { byDepth } = require('../support/depth');
const { startRig } = require('../support/rig');
const { TapModel } = require('../support/tap-model');

describe('random taps, jobs and faults', () => {
  for (const [seed, pair] of [
    { chip: 'mfrc522' },
    { chip: 'clrc663' },
    { chip: 'pn512', bus: 'uart' },
    { chip: 'mfrc530', bus: 'spi', resetLine: true }, // Nothing else ends a hang.
    { chip: 'pn532', bus: 'spi' },
  ].entries()) {
    it(`agree with a plain model on ${JSON.stringify(pair)}`, async () => {
      const model = new TapModel(await startRig({ ...pair, seed }), seed);
      while (model.totals.taps < (pair.bus ? byDepth(15, 40) : byDepth(40, 300))) await model.tap();
      assert.deepEqual(
        Object.entries(model.defects).filter(([, count]) => count),
        [],
      );
      const { pulls, failedJobs, jobs } = model.totals;
      assert.ok(pulls > 0 && failedJobs > 0 && failedJobs < jobs / 2, JSON.stringify(model.totals));
    });
  }
});
