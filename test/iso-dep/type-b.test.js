const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { halt } = require('../../dist/lib/cards/session');
const { CHIPS } = require('../../dist/lib/chips/table');
const { toHex } = require('../../dist/lib/formats/hex');
const { Iso14443b } = require('../../dist/lib/protocols/iso14443b');
const { configure } = require('../../dist/lib/settings/reader');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { AIR_FAULTS } = require('../../dist/lib/simulator/field');
const { Random } = require('../../dist/lib/simulator/random');
const { sampleOf } = require('../support/depth');
const { PAIRS, describeEachPair, hex, startRig } = require('../support/rig');
const { describeWithShared, sharedJson } = require('../support/shared');
const { SELECT_ECHO, apdu, echo } = require('./helpers');

const settings = { technologies: ['iso14443a', 'iso14443b'] };
const start = (pair = { chip: 'clrc663' }) => startRig({ settings, ...pair });
const WITH_TYPE_B = PAIRS.filter(({ chip }) => CHIPS[chip].technologies.includes('B'));

describeEachPair(
  'type B',
  (pair) => {
    it('finds a card beside a type A card, serves both, and sees it leave', async () => {
      const rig = await start(pair);
      const classic = await rig.place();
      const card = await rig.place({ type: 'type-b', applicationData: '10203040' });
      assert.deepEqual(rig.reader.cards[1], {
        ...{ uid: card.uid, type: 'iso14443-4', technology: 'iso14443b', reader: 'r1', tap: 2 },
        ...{ applicationData: '10203040', protocolInfo: 'F78171' },
      });
      await rig.run(card, apdu(SELECT_ECHO));
      await rig.run(classic, readBlocks, { block: 4 });
      await rig.clock.advance(600);
      assert.equal(await rig.run(card, echo('5A'.repeat(250))), `${'5A'.repeat(250)}9000`);
      await rig.run(card, halt);
      await rig.clock.advance(600);
      await rig.lift(card);
      assert.deepEqual(rig.story.slice(1), [`arrived ${card.uid}`, `left ${card.uid}`]);
    });
  },
  WITH_TYPE_B,
);

describe('type B cards', () => {
  it('all arrive when twelve come at once, and each gets its own commands', async () => {
    const rig = await start();
    const cards = Array.from({ length: 12 }, (_, n) =>
      createCard({ type: 'type-b', uid: Buffer.of(n * 19, 2, n, 4) }),
    );
    for (const card of cards) rig.field.place(card);
    await rig.until(() => rig.reader.cards.length === 12, 1000);
    for (const card of cards) assert.equal(await rig.run(card, apdu(SELECT_ECHO)), '9000');
    assert.deepEqual(
      cards.map((card) => card.apduCount),
      Array(12).fill(1),
    );
    await rig.lift(cards[3]);
    await assert.rejects(rig.run(cards[3], echo('01')), { code: 'CARD_GONE' });
    assert.equal(rig.events.length, 13);
  });

  it('neither leave nor arrive again in noise', async () => {
    const rig = await start({ chip: 'pn512' });
    for (const uid of ['01020304', '05060708']) await rig.place({ type: 'type-b', uid });
    const random = new Random(3);
    rig.field.interference = () => AIR_FAULTS.slice(0, 5)[random.below(15)];
    await rig.clock.advance(20_000);
    assert.equal(rig.events.length, 2);
  });

  for (const fault of AIR_FAULTS.slice(0, 5)) {
    it(`get an APDU exactly once, whichever frame meets ${fault}`, async () => {
      const rig = await start({ chip: 'pn512', settings: { ...settings, maxBitRate: 212 } });
      const card = await rig.place({ type: 'type-b' });
      for (let at = 0; at < 4; at++) {
        const answer = await rig.run(card, (session) => {
          rig.field.interference = (_, index) => (index === at ? fault : undefined);
          return apdu(SELECT_ECHO)(session);
        });
        assert.deepEqual([answer, card.apduCount], ['9000', at + 1]);
        await rig.run(card, halt);
      }
    });
  }

  for (const chip of sampleOf(['pn512', 'clrc663', 'mfrc531', 'pn532'], 2)) {
    it(`may be as slow as the standard allows, on the ${chip}`, async () => {
      const rig = await start({ chip });
      const card = await rig.place({
        type: 'type4-b',
        protocolInfo: '002741',
        quirks: { timing: 'slowest' },
      });
      for (const command of ['00A4040007D276000085010100', '00A4000C02E103']) {
        assert.equal(await rig.run(card, apdu(command)), '9000');
      }
      assert.equal(await rig.run(card, apdu('00B0000003')), '000F209000');
    });
  }

  it('without ISO 14443-4 are reported, and refuse APDUs', async () => {
    const rig = await start();
    const card = await rig.place({ type: 'type-b', protocolInfo: '001051' });
    assert.equal(rig.reader.cards[0].type, 'unknown');
    await assert.rejects(rig.run(card, echo('01')), { code: 'WRONG_CARD_TYPE' });
    await assert.rejects(rig.run(card, readBlocks, { block: 4 }), { code: 'WRONG_CARD_TYPE' });
  });

  it('show their activation in the trace, and no byte of an APDU', async () => {
    const rig = await start({ chip: 'pn512', settings: { ...settings, trace: 'bus' } });
    for (const type of ['type-b', 'phone']) {
      const card = await rig.place({ type });
      await rig.run(card, apdu(SELECT_ECHO));
      for (const times of [2, 3, 40]) await rig.run(card, echo('C0DEFACE11'.repeat(times)));
    }
    const log = rig.logs.map(({ text }) => text).join('\n');
    for (const name of ['b wake-up', 'b halt', 'b attrib', '-4 rats', '-4 data', '-4 deselect']) {
      assert.ok(log.includes(`iso14443${name}: `), name);
    }
    assert.doesNotMatch(log, /DE FA|FA CE/);
  });
});

describe('the technologies setting', () => {
  it('is type A alone by default', async () => {
    const rig = await startRig({ chip: 'clrc663' });
    const sent = new Set();
    rig.field.onFrame = ({ technology }) => sent.add(technology);
    await rig.clock.advance(300);
    assert.deepEqual([...sent], ['A']);
  });

  it('takes a list or a text, and names what it does not know', () => {
    assert.deepEqual(configure({ technologies: ' iso15693,ISO14443A ' }).technologies, ['A', 'V']);
    assert.equal(configure({ technologies: [] }).technologies, undefined);
    assert.throws(() => configure({ technologies: 'mifare' }), { code: 'INVALID_INPUT' });
    assert.throws(() => configure({ maxBitRate: 100 }), { code: 'INVALID_INPUT' });
  });

  it('leaves out, with a warning, what the chip lacks', async () => {
    const rig = await start({ chip: 'mfrc522' });
    await rig.place();
    assert.deepEqual(rig.logs, [
      { level: 'warn', text: 'The MFRC522 cannot poll ISO 14443B, so that is left out.' },
    ]);
  });

  for (const chip of sampleOf(['pn512', 'clrc663', 'mfrc531'], 1)) {
    it(`outlasts a reset of the ${chip}, and keeps what was tuned for type A`, async () => {
      const rig = await start({ chip });
      const control = (request) => rig.clock.run(rig.reader.control(request));
      const card = await rig.place({ type: 'type-b' });
      await control({ operation: 'soft-reset' });
      const register = { pn512: 0x18, clrc663: 0x37, mfrc531: 0x1c }[chip];
      await control({ operation: 'write-register', register, payload: 0x77 });
      assert.equal(await rig.run(card, apdu(SELECT_ECHO)), '9000');
      await rig.place();
      assert.equal(await control({ operation: 'read-register', register }), 0x77);
      assert.equal(rig.events.length, 2);
    });
  }

  it('refuses a protocol or rate that the chip lacks', async () => {
    const rig = await startRig({ chip: 'mfrc523' });
    const card = await rig.place();
    for (const [technology, kbps] of [
      ['F', 212],
      ['V', 26],
      ['B', 26],
    ]) {
      await assert.rejects(
        rig.onAir(card, ({ air }) => air.use(technology, kbps)),
        { code: 'UNSUPPORTED' },
      );
    }
    await rig.run(card, readBlocks, { block: 4 });
  });
});

describeWithShared('type B against a capture', () => {
  for (const chip of sampleOf(['pn512', 'clrc663', 'mfrc531'], 1)) {
    it(`puts the same bytes on the air, both ways, on the ${chip}`, async () => {
      const { frames, expected } = sharedJson('vectors/traces.json').traces.find(
        ({ id }) => id === 'typeb-attrib',
      );
      const rig = await startRig({ chip });
      const classic = await rig.place();
      rig.field.place(createCard({ type: 'type-b', uid: expected.pupi, protocolInfo: '808171' }));
      const seen = [];
      await rig.onAir(classic, async ({ air }) => {
        await air.use('B');
        rig.field.onFrame = (sent, heard) =>
          seen.push(toHex(sent.bytes), heard && toHex(heard.bytes));
        const activator = new Iso14443b(air.chip);
        const [{ pupi }] = await activator.request(false, 1);
        assert.deepEqual(pupi, hex(expected.pupi));
        const asCaptured = { frameSizeCode: 5, kbps: 106, hasIsoDep: true, cid: 1 };
        assert.ok(await activator.attrib(pupi, { ...asCaptured, timeoutMicros: 5000 }));
        rig.field.onFrame = undefined;
      });
      assert.deepEqual(
        seen,
        frames.map((frame) => frame.hex),
      );
    });
  }
});
