const assert = require('node:assert/strict');
const { writeDump } = require('../../dist/lib/formats/dumps/write-dump');
const { settings } = require('../../dist/nodes/nfc-simulate/settings');
const { ntag213 } = require('../formats/sample-dumps');
const { sampleOf } = require('../support/depth');
const { useFakeSpi } = require('./fake-spi');
const { helper, useBench } = require('./harness');

describe('nfc-simulate', () => {
  const bench = useBench();
  const spi = useFakeSpi();
  const nodes = {
    hand: { type: 'nfc-simulate', operation: '', cardType: '', duration: 0 },
    detect: { type: 'nfc-detect' },
    write: { type: 'nfc-write', block: 4 },
    read: { type: 'nfc-read', block: 4, format: 'text' },
  };

  it("keeps a card's memory between taps and deploys, apart from other cards'", async () => {
    await bench.start(nodes);
    await bench.succeeds('hand', { operation: 'place', uid: '01 02 03 0a' });
    await bench.succeeds('write', { payload: 'kept' });
    await bench.succeeds('hand', { operation: 'remove', uid: '0102030A' });
    await bench.fails('read', {}, 'NO_CARD');

    await bench.deploy(nodes, 'full');
    for (const [uid, text] of [
      ['05060708', ''],
      ['01:02:03:0A', 'kept'],
    ]) {
      await bench.succeeds('hand', { operation: 'place', uid });
      assert.equal((await bench.succeeds('read')).payload, text);
      await bench.succeeds('hand', { operation: 'remove', uid });
    }
  });

  it('makes each of several quick taps a visit', async () => {
    await bench.start(nodes);
    await Promise.all([1, 2, 3].map(() => bench.succeeds('hand')));
    for (const output of ['detect', 'detect:2']) {
      assert.deepEqual(
        bench.at(output).map(({ card }) => card.tap),
        [1, 2, 3],
      );
    }
  });

  it('taps every type of card that it offers', async () => {
    const technologies = 'iso14443a, iso14443b, felica, iso15693, iso18000-3m3, icode-epc-uid';
    await bench.start({ ...nodes, reader: { chip: 'clrc663', technologies } });
    const families = [
      [/^(phone|type4|type-b)/, 'iso14443-4'],
      [/^desfire/, 'desfire'],
      [/^ntag424/, 'ntag4xx'],
      [/^feiju/, 'ntag213'],
      [/^(fudan|st25tn|my-d|ntag-i2c)|-(tt|micro|nano|dna)$/, 'type2'],
      [/^plus-x-level1/, 'classic-1k'],
      [/^plus/, 'plus'],
      [/^(m24lr|st25dv|tag-it)/, 'iso15693'],
    ];
    const typeOf = (cardType) => families.find(([names]) => names.test(cardType))?.[1] ?? cardType;
    const cardTypes = settings.cardType.choices.filter((choice) => choice !== 'dump');
    for (const cardType of sampleOf(cardTypes, 8)) {
      await bench.succeeds('hand', { cardType });
      const { card } = bench.at('detect:2').at(-1);
      assert.equal(card.type, typeOf(cardType));
      assert.equal(card.randomUid === true, ['phone', 'nfc-dep'].includes(cardType));
    }
  });

  it("loads a dump with two UIDs under the header's, and reports that", async () => {
    await bench.start(nodes);
    const fileWith = (uid) =>
      writeDump({ ...ntag213(), uid: Buffer.from(uid, 'hex') }, 'flipper').file;
    const uidMismatch = { header: '04AABBCCDDEEFF', memory: '04112233445566' };
    const tap = (uid) => bench.succeeds('hand', { cardType: 'dump', payload: fileWith(uid) });
    assert.deepEqual((await tap(uidMismatch.header)).report, { uidMismatch });
    assert.equal(bench.at('detect').at(-1).card.uid, uidMismatch.header);
    assert.equal(bench.statuses.get('hand').fill, 'yellow');
    assert.equal((await tap(uidMismatch.memory)).report, undefined);
  });

  it('carries a card from one reader to another', async () => {
    await bench.start({
      ...nodes,
      exit: { type: 'nfc-reader' },
      there: { ...nodes.hand, reader: 'exit' },
    });
    await bench.succeeds('hand', { operation: 'place' });
    await bench.succeeds('there', { operation: 'place' });
    await bench.nth('detect:2');
  });

  it('makes a tap of one that comes as the reader starts', async () => {
    await bench.start({
      ...nodes,
      reader: { removalDelay: 500 },
      detect: { type: 'nfc-detect', reportResting: false },
    });
    await bench.succeeds('hand', { operation: 'tap' });
    assert.deepEqual(
      bench.at('detect').map(({ alreadyThere }) => alreadyThere),
      [false],
    );
  });

  it('carries a tap through a deploy, and lifts the card on time', async () => {
    await bench.start({ ...nodes, hand: { ...nodes.hand, duration: 1000 } });
    const cutShort = bench.fails('hand', {}, 'READER_OFFLINE');
    await bench.nth('detect');
    await bench.deploy(nodes, 'nodes');
    await cutShort;
    assert.equal(bench.field.cards.length, 1);
    await bench.nth('detect:2');
  });

  it('leaves a card on the reader through a full deploy, also to another chip', async () => {
    await bench.start(nodes);
    await bench.succeeds('hand', { operation: 'place' });
    await bench.succeeds('write', { payload: 'kept' });
    await bench.deploy({ ...nodes, reader: { chip: 'pn532' } }, 'full');
    assert.equal((await bench.succeeds('read')).payload, 'kept');
    await bench.succeeds('hand', { operation: 'remove' });
    await bench.fails('read', {}, 'NO_CARD');
  });

  it('taps by its button, and presses no other kind of node', async () => {
    await bench.start(nodes);
    await helper.request().post('/nfc/simulate/write').expect(404);
    await helper.request().post('/nfc/simulate/nothing').expect(404);
    await helper.request().post('/nfc/simulate/hand').expect(202);
    await bench.nth('hand');
    assert.deepEqual([bench.at('detect').length, bench.at('error')], [1, []]);
  });

  it('refuses a bad card and a real reader', async () => {
    spi.plug();
    const real = { type: 'nfc-reader', ...spi.reader };
    await bench.start({ ...nodes, real, onReal: { ...nodes.hand, reader: 'real' } });
    await bench.fails('hand', { uid: '0102' }, 'INVALID_INPUT', /UID/);
    await bench.fails('hand', { cardType: 'visa' }, 'INVALID_INPUT', /classic-1k/);
    await bench.fails('onReal', {}, 'UNSUPPORTED', /simulator/);
  });
});
