const assert = require('node:assert/strict');
const { readAnyBlocks } = require('../../dist/lib/cards/blocks');
const { readMemory } = require('../../dist/nodes/nfc-reader/admin/read-memory');
const { fresh, useBench } = require('../nodes/harness');
const { epcLabel, LABELS, listen, MODE3, rigFor, tag } = require('./helpers');

const ONLY_READS = /Nothing is sent that could write, lock or destroy/;
const isEpcFrame = ({ technology }) => technology === 'M' || technology === 'E';

describe('EPC: off unless ticked', () => {
  for (const [chip, twin] of [
    ['clrc663', 'clrc663'],
    ['slrc610', 'slrc610'],
    ['auto', 'slrc610'],
  ]) {
    it(`sends no such frame on ${chip} (${twin})`, async () => {
      const rig = await rigFor(undefined, { chip, twin });
      const frames = listen(rig);
      for (const card of [tag(1), epcLabel(2)]) rig.field.place(card);
      await rig.clock.advance(300);
      assert.ok(frames.length && !frames.some(isEpcFrame));
      assert.deepEqual(rig.story, []);
    });
  }

  it('is left out with a warning on other chips', async () => {
    for (const chip of ['mfrc631', 'pn512']) {
      const rig = await rigFor(['iso14443a', MODE3, LABELS], { chip, bus: 'i2c' });
      assert.equal(rig.logs.filter(({ text }) => /cannot poll/.test(text)).length, 2);
    }
  });
});

describe('EPC: the chip’s own commands', () => {
  const sendIn = (protocol, payload) => ({
    operation: 'sequence',
    payload: [
      { operation: 'load-protocol', payload: protocol },
      { operation: 'transmit', payload },
    ],
  });

  it('send a frame that writes, locks, kills or destroys only with the tick', async () => {
    for (const [chip, first] of [
      ['clrc663', 13],
      ['slrc610', 3],
    ]) {
      const rig = await rigFor(undefined, { chip });
      const control = async (...order) => rig.clock.run(rig.reader.control(...order));
      const frames = listen(rig);
      for (const request of [
        ...['01025A16', '02'].map((frame) => sendIn(first, frame)),
        ...['C3', 'C4', 'C5', 'C7', 'C8', 'C9'].map((code, n) =>
          sendIn(first + 1 + (n % 4), `${code}0000`),
        ),
      ]) {
        await assert.rejects(control(request), { code: 'PROTECTED' });
      }
      assert.ok(!frames.some(isEpcFrame));
      await control(sendIn(first, '01025A16'), { allowDangerous: true });
      assert.equal(frames.filter(isEpcFrame).length, 1);
    }
  });
});

describe('EPC: looking at a tag', () => {
  it('names the frames in a trace, and hides what is read', async () => {
    const rig = await rigFor(MODE3, { settings: { trace: 'frames' } });
    await rig.run(await rig.place(tag(1)), readAnyBlocks, { block: 0 });
    const lines = rig.logs.map(({ text }) => text).join('\n');
    assert.match(lines, /begin round: 86.*; iso18000-3m3 ack: .*; iso18000-3m3 request handle/);
    assert.match(lines, /iso18000-3m3 read: C2 C0.* > \(7 hidden\)/);
  });

  it('has the sidebar say why it shows no memory', async () => {
    const rig = await rigFor([MODE3, LABELS]);
    for (const card of [await rig.place(tag(1)), await rig.place(epcLabel(2))]) {
      const { layout, ndef } = await rig.clock.run(readMemory(rig.reader, { uid: card.uid }));
      assert.equal(layout, 'none');
      assert.match(ndef.problem, /iso18000-3m3|icode-epc/);
    }
  });
});

describe('EPC: the nodes', () => {
  const bench = useBench();
  const reader = { chip: 'clrc663', technologies: `${MODE3},${LABELS}`, pollInterval: 100 };
  const danger = { allowDangerous: true };
  const refusing = {
    write: fresh('nfc-write', { content: 'x', ...danger }),
    ndef: fresh('nfc-ndef', { operation: 'read' }),
    auth: { type: 'nfc-auth', block: 4 },
    value: fresh('nfc-value', { operation: 'read' }),
    purse: fresh('nfc-purse', { operation: 'balance' }),
    dump: fresh('nfc-card', { operation: 'dump' }),
    ultralight: fresh('nfc-ultralight', { operation: 'read' }),
    vicinity: fresh('nfc-vicinity', { operation: 'info' }),
    desfire: fresh('nfc-desfire', { operation: 'version' }),
    apdu: fresh('nfc-exchange', danger),
  };

  for (const cardType of [MODE3, 'icode-epc', 'icode-uid']) {
    it(`detect and enrol a simulated ${cardType}, and the others refuse it`, async () => {
      await bench.start({
        reader,
        ...refusing,
        raw: fresh('nfc-exchange', { mode: 'raw', ...danger }),
        place: fresh('nfc-simulate', { operation: 'place', cardType }),
        detect: fresh('nfc-detect', { cardTypes: cardType, reportResting: true }),
        read: fresh('nfc-read', {
          block: 0,
          count: 2,
          format: 'hex',
          bankSource: 'msg',
          bank: 'bank',
        }),
        halt: fresh('nfc-halt'),
        list: { type: 'nfc-tags' },
        enrol: fresh('nfc-known', { tags: 'list', operation: 'enrol' }),
        check: fresh('nfc-known', { tags: 'list', operation: 'check' }),
      });
      await bench.succeeds('place');
      const { card } = await bench.nth('detect');
      await bench.succeeds('enrol', { card });
      assert.equal((await bench.succeeds('check', { card })).tag.id, card.uid);
      await bench.succeeds('halt', { card });
      await bench.fails('raw', { card, payload: 'C400' }, 'UNSUPPORTED', ONLY_READS);
      for (const id of Object.keys(refusing)) {
        const { at, msg } = await bench.send(id, { card, payload: '00A4040000' });
        assert.notEqual(at, id);
        if (id === 'purse') assert.equal(at, 'purse:2');
        else assert.deepEqual([id, msg.error.code], [id, 'WRONG_CARD_TYPE'], msg.error.message);
      }
      if (cardType === MODE3) {
        assert.equal((await bench.succeeds('read', { card, bank: 'tid' })).payload, 'E2006803');
        await bench.fails('read', { card, bank: 'reserved' }, 'INVALID_INPUT', /user, tid/);
      } else await bench.fails('read', { card }, 'WRONG_CARD_TYPE', /^Use nfc-detect for/);
    });
  }
});
