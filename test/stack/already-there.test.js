const assert = require('node:assert/strict');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { startRig } = require('../support/rig');

describe('a card that was already there', () => {
  async function countsAsResting(rig) {
    await rig.place(createCard({ type: 'classic-1k' }));
    return rig.reader.sightings[0].wasAlreadyThere;
  }

  for (const [removalDelay, afterMs, isResting] of [
    [1000, 800, true],
    [1000, 1100, false],
    [60_000, 5100, false],
  ]) {
    it(`${isResting ? 'may' : 'cannot'} show ${afterMs} ms after the start, with a removal delay of ${removalDelay}`, async () => {
      const rig = await startRig({ settings: { removalDelay } });
      await rig.clock.advance(afterMs);
      assert.equal(await countsAsResting(rig), isResting);
    });
  }

  for (const [breakMs, isResting] of [
    [5000, false],
    [60_000, true],
  ]) {
    it(`is ${isResting ? '' : 'not '}one that came in a break of ${breakMs} ms`, async () => {
      const rig = await startRig();
      await rig.clock.advance(500);
      await rig.stop();
      await rig.clock.advance(breakMs);
      rig.reader.start();
      assert.equal(await countsAsResting(rig), isResting);
    });
  }
});
