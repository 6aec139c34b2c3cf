const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { startRig } = require('../support/rig');

describe('bus calls over SPI', () => {
  for (const chip of ['mfrc522', 'clrc663']) {
    it(`are one for an empty poll of the ${chip}`, async () => {
      const rig = await startRig({ chip });
      await rig.clock.advance(1025);
      const before = rig.simulator.busCalls;
      await rig.clock.advance(100 * 50);
      const calls = rig.simulator.busCalls - before;
      // Twice in that time, the empty field is reset with two calls and the settings checked with three.
      assert.ok(calls <= 100 + 2 * (2 + 3), `${calls} calls`);
    });

    it(`are at most three for a block on the ${chip}, from the first read on`, async () => {
      const rig = await startRig({ chip });
      const card = await rig.place();
      const calls = await rig.run(card, async (session) => {
        const before = rig.simulator.busCalls;
        await readBlocks(session, { block: 4, count: 45 });
        return rig.simulator.busCalls - before;
      });
      assert.ok(calls <= 3 * 45, `${calls} calls`);
    });
  }
});
