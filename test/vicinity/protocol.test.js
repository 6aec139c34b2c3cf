const assert = require('node:assert/strict');
const { readVicinityBlocks } = require('../../dist/lib/cards/vicinity/blocks');
const { lockStatus } = require('../../dist/lib/cards/vicinity/operations');
const { toHex } = require('../../dist/lib/formats/hex');
const { inventory } = require('../../dist/lib/protocols/iso15693/inventory');
const { Iso15693 } = require('../../dist/lib/protocols/iso15693/link');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { Random } = require('../../dist/lib/simulator/random');
const { pairsWith, recordFrames, scriptedAir, startRigFor } = require('../support/addressed');
const { describeEachPair, hex } = require('../support/rig');
const { describeWithShared, sharedJson } = require('../support/shared');

/** Random UIDs, and some that differ only in their last bits to be sent. */
function crowd(count) {
  const random = new Random(7);
  const twins = ['E004015000000001', 'E004015100000001', 'E104015000000001'];
  const others = Array.from({ length: count - 3 }, () => `E0040150${toHex(random.bytes(4))}`);
  return [...twins, ...others].map((uid) => createCard({ type: 'icode-slix', uid }));
}

const uidsOf = (cards) => cards.map(({ uid }) => (Buffer.isBuffer(uid) ? toHex(uid) : uid)).sort();

/** Runs `work` with those cards new in the field, before a poll can make them quiet. */
async function among(cards, work) {
  const rig = await startRigFor('V');
  const host = await rig.place({ type: 'iso15693' });
  await rig.clock.advance(100);
  return rig.onAir(host, async ({ air }) => {
    for (const card of cards) rig.field.place(card);
    await new Promise((resolve) => rig.clock.after(6, resolve));
    return work(air);
  });
}

describeWithShared('ISO 15693 against a capture', () => {
  it('sends the captured frames', async () => {
    const { frames, expected } = sharedJson('vectors/traces.json').traces.find(
      ({ id }) => id === 'iso15693-read',
    );
    const rig = await startRigFor('V');
    const ours = recordFrames(rig.field);
    const card = createCard({ type: 'icode-slix', uid: expected.uid });
    card.memory.set(hex('E1400E010300FE00'));
    await rig.place(card);
    await rig.run(card, readVicinityBlocks, { block: 1, count: 27 });
    await rig.run(card, lockStatus);
    for (const frame of frames) assert.ok(ours.includes(frame.hex), frame.meaning);
    const { uid, type, technology } = rig.events[0].card;
    assert.deepEqual([uid, type, technology], [expected.uid, 'icode-slix', 'iso15693']);
  });
});

describe('the ISO 15693 inventory', () => {
  it('resolves 50 tags in one call', async () => {
    const cards = crowd(50);
    assert.deepEqual(uidsOf(await among(cards, inventory)), uidsOf(cards));
  });

  it('calls one application family', async () => {
    const cards = crowd(6);
    for (const card of cards.slice(0, 2)) card.identifiers.afi = 0x07;
    const found = await among(cards, (air) => inventory(air, { afi: 0x07 }));
    assert.deepEqual(uidsOf(found), uidsOf(cards.slice(0, 2)));
  });

  it('gives up soon where every slot is noise', async () => {
    let frames = 0;
    const air = scriptedAir(async () => (frames++, { kind: 'damaged', fault: 'integrity' }));
    assert.deepEqual(await inventory(air), []);
    assert.equal(frames, 1 + 3 * 16);
  });

  it('finds a quiet tag again once it is selected or reset', async () => {
    const [card] = crowd(3);
    const counts = await among([card], async (air) => {
      const link = new Iso15693(air, hex(card.uid));
      const found = [];
      for (const step of ['stayQuiet', 'select', 'stayQuiet', 'resetToReady']) {
        await link[step]();
        found.push((await inventory(air)).length);
      }
      return found;
    });
    assert.deepEqual(counts, [0, 1, 0, 1]);
  });
});

describeEachPair(
  'a crowd of ISO 15693 tags',
  (pair) => {
    it('arrives once and leaves once', async () => {
      const rig = await startRigFor('V', pair);
      const cards = crowd(pair.bus === 'spi' ? 50 : 8);
      for (const card of cards) rig.field.place(card);
      await rig.until(() => rig.events.length === cards.length, 20_000);
      await rig.clock.advance(1000);
      for (const card of cards) rig.field.remove(card);
      await rig.until(() => !rig.reader.cards.length, 20_000);
      const story = (event) => cards.map(({ uid }) => `${event} ${uid}`);
      assert.deepEqual(rig.story.sort(), [...story('arrived'), ...story('left')].sort());
    });
  },
  pairsWith('V'),
);
