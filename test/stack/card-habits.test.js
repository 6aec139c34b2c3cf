const assert = require('node:assert/strict');
const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { readPages, writePages } = require('../../dist/lib/cards/type2/pages');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { CARD_HABITS } = require('../../dist/lib/simulator/cards/quirks');
const { sampleOf } = require('../support/depth');
const { FAMILIES } = require('../support/families');
const { blockOf, describeEachPair, hex, keysOf, startRig } = require('../support/rig');

const DATA = Buffer.alloc(16, 7);
const oneVisit = ({ uid }) => [`arrived ${uid}`, `left ${uid}`];

/** `target` is the card, or undefined for the only one on the reader. */
async function mainJob(rig, target) {
  const keys = keysOf('A0A1A2A3A4A5\nFFFFFFFFFFFF');
  await rig.run(target, writeBlocks, { block: 8, data: DATA, keys });
  assert.deepEqual(await rig.run(target, readBlocks, { block: 8 }), DATA);
  await rig.run(target, operateValue, { operation: 'write', block: 4, amount: 5 });
  const payment = { operation: 'decrement', block: 4, amount: 2 };
  assert.equal(await rig.run(target, operateValue, payment), 3);
}

function habitsOn(pair) {
  for (const quirks of sampleOf(CARD_HABITS, 3, pair.chip)) {
    const habit = JSON.stringify(quirks);

    it(`runs the main job on a card with ${habit}`, async () => {
      const rig = await startRig(pair);
      const card = await rig.place({ type: 'classic-1k', quirks });
      await mainJob(rig, undefined);
      await rig.run(undefined, readBlocks, { block: 4, keys: keysOf('A0A1A2A3A4A5') }).then(
        () => assert.fail('A wrong key was accepted.'),
        ({ code }) => assert.equal(code, 'AUTH_FAILED'),
      );
      await rig.clock.advance(700);
      await rig.lift(card);
      const tag = await rig.place({ type: 'ntag213', quirks });
      await rig.run(undefined, writePages, { page: 8, data: DATA });
      assert.deepEqual(await rig.run(undefined, readPages, { page: 8 }), DATA);
      await rig.lift(tag);
      assert.deepEqual(rig.story, [...oneVisit(card), ...oneVisit(tag)]);
      assert.equal(rig.events[2].card.type, 'ntag213');
    });

    it(`keeps a card with ${habit} without a removal delay, and counts it as a second`, async () => {
      const rig = await startRig({ ...pair, settings: { removalDelay: 0, pollInterval: 10 } });
      const cards = [
        await rig.place({ type: 'classic-1k', quirks }),
        await rig.place({ type: 'ntag213' }),
      ];
      await rig.clock.run(rig.reader.control({ operation: 'field-reset' }));
      await assert.rejects(rig.run(undefined, readPages, { page: 4 }), { code: 'MULTIPLE_CARDS' });
      await rig.clock.advance(300);
      assert.deepEqual(
        rig.story,
        cards.map(({ uid }) => `arrived ${uid}`),
      );
    });
  }

  for (const halt of ['falls-idle', 'stays-selected']) {
    it(`finds each card beside others whose halt ${halt}`, async () => {
      const uids = ['FF0000FF', '000000FF', 'FF000001', '04112233445566', '04112233445500'];
      for (const order of sampleOf([uids, uids.toReversed()], 1, halt)) {
        const rig = await startRig(pair);
        const cards = [];
        for (const uid of order) {
          cards.push(await rig.place({ type: 'classic-1k', uid, quirks: { halt } }));
        }
        cards.push(await rig.place({ type: 'classic-1k', uid: '00000000' }));
        await mainJob(rig, cards.at(-1));
        await mainJob(rig, cards[0]);
        for (const card of cards) await rig.lift(card);
        assert.deepEqual(rig.story.toSorted(), cards.flatMap(oneVisit).sort());
      }
    });
  }

  for (const neighbours of [[], ['ntag213']]) {
    it(`frees a card that hangs beside ${neighbours.length} others, within its visit`, async () => {
      const rig = await startRig(pair);
      for (const type of neighbours) await rig.place({ type });
      const card = await rig.place();
      card.hang();
      await mainJob(rig, card);
      card.hang();
      await rig.clock.advance(1000);
      await rig.lift(card);
      assert.deepEqual(rig.story.slice(neighbours.length), oneVisit(card));
    });
  }

  it('finds a magic card under the UID that it was given', async () => {
    const rig = await startRig(pair);
    const card = await rig.place({
      type: 'classic-1k',
      quirks: { blockZero: 'writable-then-mute' },
    });
    const before = oneVisit(card);
    const write = (data) => rig.run(card, writeBlocks, { block: 0, data, allowDangerous: true });
    await write(Buffer.from(blockOf(card, 0)).fill(0x55, 8));
    await write(hex('11223344 44 08 0400 0000000000000000'));
    await rig.clock.advance(600);
    await mainJob(rig, undefined);
    assert.deepEqual(rig.story.toSorted(), [...before, 'arrived 11223344'].sort());
  });

  it('finds a card that hangs before it has answered', async () => {
    const rig = await startRig(pair);
    const card = createCard({ type: 'classic-1k' });
    rig.field.place(card);
    card.hang();
    await rig.until(() => rig.has(card), 2200);
  });
}

describeEachPair('cards with bad habits', habitsOn, FAMILIES);

describe('a card that has gone silent', () => {
  it('does not cost a phone beside it the field', async () => {
    const rig = await startRig();
    const phone = await rig.place({ type: 'phone' });
    const { uid } = phone;
    await rig.lift(await rig.place());
    assert.equal(phone.uid, uid);
  });
});

describe('a UID that starts with 80', () => {
  function hiddenDesfire() {
    const card = createCard({ type: 'desfire-ev1' });
    card.content.hidesUid = true;
    return card;
  }

  it("is random if it is a DESFire's, which keeps its visit through a field reset", async () => {
    const rig = await startRig();
    const card = await rig.place(hiddenDesfire());
    const { uid } = card;
    await rig.clock.run(rig.reader.control({ operation: 'field-reset' }));
    await rig.clock.advance(600);
    assert.notEqual(card.uid, uid);
    assert.match(uid, /^80.{6}$/);
    assert.deepEqual(
      rig.events.map(({ event, card: { atqa, sak, randomUid } }) => [event, atqa, sak, randomUid]),
      [['arrived', '0304', '20', true]],
    );
  });

  it('is random also where another card spoils the ATQA', async () => {
    const rig = await startRig();
    await rig.place({ type: 'ntag213', quirks: { halt: 'falls-idle' } });
    await rig.place(hiddenDesfire());
    assert.equal(rig.reader.cards[1].randomUid, true);
  });

  for (const type of ['classic-1k', 'phone']) {
    it(`is not random if it is the fixed one of a ${type}`, async () => {
      const rig = await startRig();
      await rig.place({ type, uid: '80112233' });
      assert.equal(rig.reader.cards[0].randomUid, false);
    });
  }
});
