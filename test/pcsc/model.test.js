// More seeds: SWEEPS=full USB_SEEDS=1000 npx mocha --no-config --timeout 0 test/pcsc/model.test.js
const assert = require('node:assert/strict');
const { USB_MODELS } = require('../../dist/lib/simulator/pcsc/readers');
const { byDepth, isFull } = require('../support/depth');
const { MISHAPS, UsbModel } = require('../support/usb-model');

const SEEDS = Number(process.env.USB_SEEDS ?? byDepth(4, 80));
const PER_TEST = byDepth(4, 10);
const CHANGES = ['payment', 'debit', 'page write', 'guarded write', 'NDEF write'];

describe('USB readers under random taps, jobs and mishaps', () => {
  const seen = new Set();

  for (let first = 0; first < SEEDS; first += PER_TEST) {
    it(`keep every guarantee, with seeds from ${first} on`, async () => {
      const defects = [];
      for (let seed = first; seed < first + PER_TEST; seed++) {
        const model = await UsbModel.run(seed);
        defects.push(...model.defects);
        for (const each of [model.setup.model, ...model.seen]) seen.add(each);
      }
      assert.deepEqual(defects, []);
    });
  }

  if (!isFull) return;
  it('have met every model, mishap and kind of outcome', () => {
    const outcomes = CHANGES.flatMap((job) => [`${job} done`, `${job} CARD_GONE`]);
    const wanted = [...USB_MODELS, ...Object.keys(MISHAPS), ...outcomes];
    wanted.push('payment OUTCOME_UNKNOWN', 'debit OUTCOME_UNKNOWN', 'wrong password AUTH_FAILED');
    assert.deepEqual(
      wanted.filter((each) => !seen.has(each)),
      [],
    );
  });
});
