const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { configure } = require('../../dist/lib/settings/reader');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { FAMILIES } = require('../support/families');
const { describeEachPair, startRig } = require('../support/rig');

const SLOW = [{ powerUpMicros: 28_000 }, { wakeMicros: 28_000 }];
const control = (rig, request) => rig.clock.run(rig.reader.control(request));

async function shareOn({ field, clock }, ms) {
  const before = field.carrierMicros;
  await clock.advance(ms);
  return (field.carrierMicros - before) / ms / 1000;
}

function idleFieldOn(pair) {
  const startDark = () => startRig({ ...pair, settings: { idleField: 'off' } });

  it('stays on by default, but for short resets that lose no tap', async () => {
    const rig = await startRig(pair);
    const share = await shareOn(rig, 3900);
    assert.ok(share > 0.99 && share < 1, `${share}`);
    for (let offset = 0; offset < 120; offset += 15) {
      const own = await startRig(pair);
      await own.clock.advance(1940 + offset);
      const card = createCard({ type: 'classic-1k' });
      own.field.place(card);
      await own.until(() => own.has(card), pair.chip === 'pn532' ? 130 : 65);
    }
  });

  it('is off between polls if so set, and on throughout a visit', async () => {
    const rig = await startDark();
    const share = await shareOn(rig, 2000);
    assert.ok(share < (pair.chip === 'pn532' ? 0.55 : 0.2), `${share}`);
    await assert.rejects(rig.run(undefined, readBlocks, { block: 4 }), { code: 'NO_CARD' });
    const card = createCard({ type: 'classic-1k' });
    rig.field.place(card);
    assert.equal((await rig.run(undefined, readBlocks, { block: 4 })).length, 16);
    assert.ok((await shareOn(rig, 500)) > 0.999);
    await rig.lift(card);
    assert.ok((await shareOn(rig, 1000)) < 0.55);
    assert.deepEqual(rig.story, [`arrived ${card.uid}`, `left ${card.uid}`]);
    assert.equal(rig.reader.information.field, 'on');
  });

  it('finds a slow card although it is off between polls', async () => {
    const rig = await startDark();
    for (const quirks of SLOW) {
      const card = createCard({ type: 'classic-1k', quirks });
      await rig.clock.advance(110);
      rig.field.place(card);
      await rig.until(() => rig.has(card), 700);
      await rig.lift(card);
    }
  });

  for (const idleField of ['on', 'off']) {
    it(`leaves a field that was switched off alone, when set to ${idleField}`, async () => {
      const rig = await startRig({ ...pair, settings: { idleField } });
      await rig.clock.advance(130);
      await control(rig, { operation: 'field-off' });
      assert.ok((await shareOn(rig, 2500)) < 1e-9);
      await control(rig, { operation: 'field-on' });
      await rig.place();
    });
  }

  it('comes on for a native frame', async () => {
    const rig = await startDark();
    await rig.clock.advance(140);
    rig.field.place(createCard({ type: 'classic-1k' }));
    const steps = [
      { operation: 'set-config', item: 'crc', payload: 'none' },
      { operation: 'set-config', item: 'txLastBits', payload: 7 },
      { operation: 'transceive', payload: '52', format: 'hex' },
    ];
    const results = await control(rig, { operation: 'sequence', payload: steps });
    assert.equal(results[2], '0400');
  });

  it('finds cards again after a dip in the supply between polls', async () => {
    const rig = await startDark();
    await rig.until(() => !rig.field.carrierOn);
    rig.simulator.brownOut();
    await rig.place();
  });
}

describeEachPair('the field of an empty reader', idleFieldOn, FAMILIES);

describe('the idle field', () => {
  it('is on unless a polling reader is told otherwise', () => {
    const idleFieldOf = (settings) => configure(settings).detection.idleField;
    assert.equal(idleFieldOf({}), 'on');
    assert.equal(idleFieldOf({ idleField: '' }), 'on');
    assert.equal(idleFieldOf({ idleField: 'off', detection: 'lpcd' }), 'on');
    assert.throws(() => idleFieldOf({ idleField: 'dim' }), {
      code: 'INVALID_INPUT',
      message: /The idle field/,
    });
  });

  for (const quirks of SLOW) {
    it(`does not put a card with ${JSON.stringify(quirks)} into the reference of low-power detection`, async () => {
      const settings = { detection: 'lpcd', safetyPoll: 60_000 };
      const rig = await startRig({ chip: 'clrc663', settings });
      await rig.stop();
      const card = createCard({ type: 'classic-1k', quirks });
      rig.field.place(card);
      rig.reader.start();
      await rig.until(() => rig.has(card), 300);
      await rig.lift(card);
      await rig.clock.advance(1000);
      rig.field.place(card);
      await rig.until(() => rig.has(card), 300);
    });
  }
});
