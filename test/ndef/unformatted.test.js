const assert = require('node:assert/strict');
const { eraseNdef, formatNdef, writeNdef } = require('../../dist/lib/cards/ndef/operations');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { sampleOf } = require('../support/depth');
const { blockOf, startRig } = require('../support/rig');
const { sweepFrames } = require('../support/sweep');
const { allowDangerous, read, textOfSize, write } = require('./helpers');

const takesBlankCards = true;
const trailersOf = (card) =>
  [...Array(16).keys()].map((at) => Buffer.from(blockOf(card, at * 4 + 3)));

describe('a message on a blank card, with nothing dangerous allowed', () => {
  let rig;
  beforeEach(
    async () =>
      (rig = await startRig({
        chip: 'clrc663',
        settings: { technologies: 'iso14443a,felica,iso15693' },
      })),
  );
  afterEach(() => rig.stop());
  const store = (card, text, options) => write(rig, card, text, { takesBlankCards, ...options });

  for (const type of sampleOf(
    [
      ...['classic-mini', 'classic-1k', 'ultralight', 'ultralight-c', 'ntag213'],
      ...['desfire-ev1', 'type4', 'felica-lite', 'icode-slix'],
    ],
    3,
  )) {
    it(`is written, rewritten, erased and later formatted on ${type}`, async () => {
      const card = await rig.place({ type });
      assert.deepEqual(await read(rig, card), []);
      for (const text of ['short', textOfSize(40), 'x', textOfSize(41)]) {
        await store(card, text);
        assert.deepEqual(await read(rig, card), [text]);
      }
      await rig.run(card, eraseNdef);
      assert.deepEqual(await read(rig, card), []);
      assert.ok(!card.memory.includes('xxx'));
      await store(card, 'old');
      await store(card, 'new', { allowDangerous });
      await write(rig, card, 'newer');
      assert.deepEqual(await read(rig, card), ['newer']);
    });
  }

  it('changes no key and no one-time bit', async () => {
    const classic = await rig.place({ type: 'classic-1k' });
    const [trailers, directory] = [
      trailersOf(classic),
      Buffer.from(classic.memory.subarray(0, 64)),
    ];
    await store(classic, textOfSize(700));
    await assert.rejects(store(classic, textOfSize(701)), { message: /room for 700/ });
    assert.deepEqual(await read(rig, classic), [textOfSize(700)]);
    assert.deepEqual([trailersOf(classic), classic.memory.subarray(0, 64)], [trailers, directory]);

    const tag = await rig.place({ type: 'ultralight' });
    const start = Buffer.from(tag.memory.subarray(0, 16));
    await store(tag, 'Ada');
    assert.deepEqual(tag.memory.subarray(0, 16), start);
  });

  it('gives all its memory to a later formatting', async () => {
    const card = await rig.place({ type: 'classic-1k' });
    await store(card, textOfSize(100));
    await assert.rejects(rig.run(card, formatNdef), { code: 'PROTECTED' });
    await rig.run(card, formatNdef, { allowDangerous });
    await write(rig, card, textOfSize(716));
    assert.deepEqual(await read(rig, card), [textOfSize(716)]);
  });

  it('never takes a block that holds other data', async () => {
    for (const block of [4, 5, 9]) {
      const card = await rig.place({ type: 'classic-1k' });
      if (block === 9) await store(card, 'short');
      blockOf(card, block).write('purse');
      const memory = Buffer.from(card.memory);
      await assert.rejects(store(card, textOfSize(100)), { code: 'PROTECTED' });
      assert.deepEqual(card.memory, memory);
      assert.deepEqual(await read(rig, card), block === 9 ? ['short'] : []);
      await rig.lift(card);
    }
  });

  it('takes no memory of a DESFire that serves another application', async () => {
    const card = await rig.place({ type: 'desfire-ev1' });
    card.content.applications.set(0xf51230, {
      ...card.content.root,
      id: 0xf51230,
      name: undefined,
    });
    await assert.rejects(store(card, 'Ada'), { code: 'PROTECTED' });
  });

  it('is old, empty or new wherever the card is pulled, and can be written again', async () => {
    const [OLD, NEW] = ['old', textOfSize(40)];
    const prepared = await rig.place({ type: 'classic-mini' });
    await store(prepared, OLD);
    await rig.lift(prepared);
    await sweepFrames(
      () => startRig({ settings: { removalDelay: 0 } }),
      {
        card: { type: 'classic-mini', memory: prepared.memory },
        job: (session) => writeNdef(session, { message: encodeMessage(NEW), takesBlankCards }),
        async check({ card: pulled }) {
          const card = await rig.place(createCard({ type: 'classic-mini', memory: pulled.memory }));
          assert.ok(['', OLD, NEW].includes((await read(rig, card)).join()));
          await store(card, NEW);
          assert.deepEqual(await read(rig, card), [NEW]);
          await rig.lift(card);
        },
      },
      ['pull-after'],
    );
  });
});
