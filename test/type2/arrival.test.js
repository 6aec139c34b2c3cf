const assert = require('node:assert/strict');
const { readVersion } = require('../../dist/lib/cards/type2/details');
const { mapTag } = require('../../dist/lib/cards/type2/map');
const { TYPE2_PRODUCTS } = require('../../dist/lib/formats/type2-products');
const { CARD_TYPES, createCard } = require('../../dist/lib/simulator/cards/catalog');
const { TypeACard } = require('../../dist/lib/simulator/cards/type-a');
const { sampleOf } = require('../support/depth');
const { noise } = require('../support/noise');
const { hex, startRig } = require('../support/rig');
const { cardWith } = require('../whole/helpers');

const TYPE_A = CARD_TYPES.filter((type) => createCard({ type }) instanceof TypeACard);
const isProbe = ({ bytes }) => [0x60, 0x1a, 0x30, 0xe0].includes(bytes[0]);

/** Each card with the type that it must arrive with, where that is fixed. */
function cards(quirks) {
  const tag = (type, content, uid) => cardWith({ type, uid, quirks }, content);
  return [
    ...TYPE_A.map((type) => [tag(type), TYPE2_PRODUCTS[type] && type]),
    [tag('fudan-144'), 'type2'],
    [tag('fudan-504', { 131: '0400002A 80000000' }), 'type2'],
    [tag('fudan-504', {}, '04112233445566'), 'type2'],
    [tag('fudan-144', { 41: '04000004 80000000' }, '04112233445566'), 'type2'],
    ...['04112233445566', '7F112233445566'].map((uid) => [
      createCard({ type: 'type2', blockCount: 20, pastEnd: 'silence', uid, quirks }),
      'type2',
    ]),
    [tag('my-d-move', {}, '04112233445566'), 'type2'],
    [tag('ntag203', {}, 'A1B2C3D4'), 'ntag203'],
    ...['04', '10', '20', '2A'].map((from) => [tag('ultralight-c', { 42: from }), 'ultralight-c']),
  ];
}

describe('the arrival of a type A card', () => {
  for (const [chip, bus, limitMs] of [
    ['mfrc522', 'spi', 60],
    ['pn532', 'spi', 250],
    ['pn532', 'uart', 250],
    ['pn532', 'i2c', 250],
  ]) {
    it(`takes at most ${limitMs} ms on the ${chip} over ${bus}`, async () => {
      const rig = await startRig({ chip, bus, settings: { removalDelay: 0 } });
      for (const unknownCommand of ['silence', 'nak']) {
        for (const [card, type] of sampleOf(
          cards({ unknownCommand }),
          6,
          chip + bus + unknownCommand,
        )) {
          let answeredAt;
          rig.field.onFrame = (_, heard) => (answeredAt ??= heard && rig.clock.now());
          const before = rig.events.length;
          rig.field.place(card);
          await rig.until(() => rig.events.length > before);
          const arrival = rig.events[before];
          const ms = arrival.at - answeredAt;
          assert.ok(ms <= limitMs, `${card.type} ${card.uid} (${unknownCommand}) took ${ms} ms`);
          if (type) assert.equal(arrival.card.type, type);
          rig.field.remove(card);
          await rig.until(() => !rig.reader.cards.length);
        }
      }
    });
  }

  it('is reported for a card that leaves before its type is known', async () => {
    for (const [type, probes, expected] of [
      ['ntag213', 0, 'type2'],
      ['ntag203', 1, 'type2'],
      ['ntag203', 3, 'ntag203'],
      ['desfire-ev1', 0, 'iso14443-4'],
    ]) {
      const rig = await startRig();
      let seen = 0;
      rig.field.interference = (frame) =>
        isProbe(frame) && seen++ === probes ? 'pull-before' : undefined;
      rig.field.place(createCard({ type }));
      await rig.until(() => rig.events.length === 2);
      assert.deepEqual(
        rig.events.map(({ event, card }) => `${event} ${card.type}`),
        [`arrived ${expected}`, `left ${expected}`],
      );
    }
  });

  it("names NXP's tags rightly, whichever one probe is lost", async () => {
    const rig = await startRig();
    for (const type of ['ultralight', 'ultralight-c', 'ntag203', 'ntag210', 'ntag213']) {
      for (let lost = 0; lost < 4; lost++) {
        let seen = 0;
        rig.field.interference = (frame) =>
          isProbe(frame) && seen++ === lost ? 'lose-answer' : undefined;
        const card = await rig.place({ type });
        assert.equal(rig.reader.cards[0].type, type, `probe ${lost}`);
        await rig.lift(card);
      }
    }
  });
});

describe("a job's map", () => {
  it('is right after an arrival in which no version was heard', async () => {
    const rig = await startRig();
    for (const [type, content] of [
      ['ntag215'],
      ['ntag213', { 41: '04000010 80000000' }],
      ['ntag213', { 41: '0400002A 80000000' }],
    ]) {
      rig.field.interference = ({ bytes }) => (bytes[0] === 0x60 ? 'lose-answer' : undefined);
      const card = await rig.place(cardWith(type, content));
      assert.notEqual(rig.reader.cards[0].type, type);
      rig.field.interference = undefined;
      assert.equal((await rig.run(card, mapTag)).product, TYPE2_PRODUCTS[type]);
      assert.deepEqual(await rig.run(card, readVersion), hex(TYPE2_PRODUCTS[type].versions[0]));
      await rig.lift(card);
    }
  });

  it('is learnt once in a visit', async () => {
    const rig = await startRig();
    const card = await rig.place({ type: 'fudan-504' });
    let probes = 0;
    rig.field.onFrame = (frame) => (probes += isProbe(frame));
    await rig.run(card, mapTag);
    assert.ok(probes > 0);
    probes = 0;
    await rig.run(card, mapTag);
    assert.equal(probes, 0);
  });

  it('is right when 15 % of all frames are spoilt', async () => {
    const rig = await startRig();
    const ends = { ultralight: 15, ntag203: 39, ntag215: 129, 'fudan-888': 225, st25tn01k: 43 };
    for (const [type, lastUserPage] of Object.entries(ends)) {
      for (let seed = 0; seed < 4; seed++) {
        rig.field.interference = noise(seed, 0.15);
        const card = await rig.place({ type });
        const found = await rig.run(card, mapTag);
        assert.deepEqual(
          [found.type, found.product.lastUserPage],
          [TYPE2_PRODUCTS[type] ? type : 'type2', lastUserPage],
        );
        rig.field.interference = undefined;
        await rig.lift(card);
      }
    }
  });
});
