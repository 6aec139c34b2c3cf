const assert = require('node:assert/strict');
const fc = require('fast-check');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { quirkVariants } = require('../../dist/lib/simulator/chips/twins');
const { byDepth, sampleOf } = require('../support/depth');
const { blockOf, describeEachPair, DRIVER_PAIRS, startRig } = require('../support/rig');

/** Bytes that differ in single bits, so that cards collide many times and share whole levels. */
const similarByte = fc.constantFrom(0x00, 0x01, 0x40, 0x80, 0xc1);
const uid = fc
  .constantFrom(4, 7, 10)
  .chain((length) => fc.array(similarByte, { minLength: length, maxLength: length }))
  .map((bytes) => Buffer.from(bytes).toString('hex').toUpperCase());

async function findsEachOnce(options, uids, quirks) {
  const rig = await startRig(options);
  const cards = uids.map((text, index) =>
    createCard({ type: index % 2 ? 'classic-4k' : 'classic-1k', uid: text, quirks }),
  );
  cards.forEach((card, index) => blockOf(card, 4).fill(index + 1));
  cards.forEach((card) => rig.field.place(card));
  await rig.until(() => rig.reader.cards.length >= cards.length, 60_000);
  for (const card of cards) {
    assert.deepEqual(await rig.run(card, readBlocks, { block: 4 }), blockOf(card, 4));
  }
  await rig.lift(cards[0]);
  await rig.clock.advance(500);
  assert.deepEqual(rig.story.toSorted(), [
    ...uids.map((text) => `arrived ${text}`).sort(),
    `left ${uids[0]}`,
  ]);
}

function anyCrowd(options, numRuns, quirks) {
  const crowd = fc.uniqueArray(uid, { minLength: 3, maxLength: 8 });
  return fc.assert(
    fc.asyncProperty(crowd, (uids) => findsEachOnce(options, uids, quirks)),
    { seed: 14443, numRuns: byDepth(1, numRuns) },
  );
}

describeEachPair('a crowded field', (pair) => {
  it('finds each card once and reads the right one', () =>
    anyCrowd(pair, DRIVER_PAIRS.includes(pair) ? 3 : 1));
});

describe('anticollision', () => {
  for (const chip of ['mfrc522', 'clrc663', 'mfrc531']) {
    const readings = quirkVariants(chip).filter((quirk) =>
      /coll|align/i.test(Object.keys(quirk)[0]),
    );
    for (const quirks of sampleOf(readings, 2, chip)) {
      it(`is right on the ${chip} with ${JSON.stringify(quirks)}`, () =>
        anyCrowd({ chip, quirks }, 6));
    }
    it(`is right on the ${chip} with cards that stay ready at bits that are not theirs`, () =>
      anyCrowd({ chip }, 6, { otherAnticollision: 'stays-ready', otherSelect: 'stays-ready' }));
  }

  it('finds 50 cards', () =>
    findsEachOnce(
      {},
      Array.from({ length: 50 }, (_, n) =>
        `04${(n * 37 + 4096).toString(16)}00112233`.toUpperCase(),
      ),
    ));

  it('separates cards that share a level but differ in its SAK', async () => {
    const rig = await startRig();
    rig.field.place(createCard({ type: 'ntag213', uid: '04AABB01020304' }));
    rig.field.place(createCard({ type: 'classic-1k', uid: '04AABB05060708', sak: 0x28 }));
    await rig.clock.advance(200);
    assert.deepEqual(rig.reader.cards.map(({ type }) => type).sort(), ['classic-1k', 'ntag213']);
  });
});
