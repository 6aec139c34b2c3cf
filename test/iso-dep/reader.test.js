const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { Desfire } = require('../../dist/lib/cards/desfire/desfire');
const { halt } = require('../../dist/lib/cards/session');
const { Mifare } = require('../../dist/lib/protocols/mifare');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { Random } = require('../../dist/lib/simulator/random');
const { sampleOf } = require('../support/depth');
const { describeEachDriver, hex, startRig } = require('../support/rig');
const { SELECT_ECHO, apdu, echo } = require('./helpers');

/** One client for each visit, so that its login lasts from job to job if the card's does. */
const clients = new WeakMap();
const onDesfire = (work) => async (session) => {
  const transceive = await session.link('apdu').open();
  if (!clients.has(session.keyring)) clients.set(session.keyring, new Desfire(transceive));
  return work(clients.get(session.keyring));
};
const logIn = onDesfire((card) =>
  card.authenticate(0, { type: '2k3des', bytes: Buffer.alloc(16) }),
);
/** Works only within a login. */
const trueUid = onDesfire(async (card) => (await card.uid()).toString('hex').toUpperCase());
const BOTH = { technologies: 'iso14443a, iso14443b' };

describeEachDriver('ISO 14443-4 in the reader', (pair) => {
  it('keeps a login through polls, while other cards arrive, are read and leave', async () => {
    const rig = await startRig(pair);
    const card = await rig.place({ type: 'desfire-ev1' });
    assert.equal(rig.reader.cards[0].type, 'desfire');
    await rig.run(card, logIn);
    const classic = await rig.place({ type: 'classic-1k' });
    await rig.run(classic, readBlocks, { block: 4 });
    const tag = await rig.place({ type: 'ntag213' });
    await rig.onAir(tag, async ({ link, uid }) => {
      await link.select(uid);
      return new Mifare(link).query(hex('3004'), 16);
    });
    await rig.place({ type: 'phone' });
    await rig.lift(classic);
    await rig.clock.advance(500);
    assert.equal(await rig.run(card, trueUid), card.uid);
    assert.equal(rig.events.length, 5);
  });

  it('has a resting phone arrive once and leave once, open or halted', async () => {
    const rig = await startRig(pair);
    const phone = await rig.place({ type: 'phone' });
    assert.equal(phone.apduCount, 0);
    for (const job of [apdu(SELECT_ECHO), echo('01'), halt, apdu(SELECT_ECHO)]) {
      await rig.run(phone, job);
      await rig.clock.advance(600);
    }
    assert.equal(await rig.run(phone, echo('CAFE')), 'CAFE9000');
    const { uid } = phone;
    await rig.lift(phone);
    assert.deepEqual(rig.story, [`arrived ${uid}`, `left ${uid}`]);
    await rig.place(phone);
  });

  it('gives each command to its own card, when two take turns', async () => {
    const rig = await startRig(pair);
    const one = await rig.place({ type: 'phone', uid: '11223344' });
    const other = await rig.place({ type: 'phone', uid: '55667788' });
    for (const card of [one, other, one]) {
      assert.equal(await rig.run(card, apdu(SELECT_ECHO)), '9000');
    }
    assert.deepEqual([one.apduCount, other.apduCount, rig.events.length], [2, 1, 2]);
  });
});

describe('an open card', () => {
  it('loses its state at nfc-halt', async () => {
    const rig = await startRig();
    const card = await rig.place({ type: 'phone', uid: '11223344' });
    await rig.run(card, apdu(SELECT_ECHO));
    assert.equal(await rig.run(card, echo('01')), '019000');
    await rig.run(card, halt);
    assert.equal(await rig.run(card, echo('01')), '6D00');
  });

  it('is activated anew after a lift too short to count', async () => {
    const rig = await startRig();
    const card = await rig.place({ type: 'phone', uid: '11223344' });
    await rig.run(card, apdu(SELECT_ECHO));
    rig.field.remove(card);
    rig.field.place(card);
    assert.equal(await rig.run(card, apdu(SELECT_ECHO)), '9000');
    assert.equal(rig.events.length, 1);
  });

  it('gives CARD_GONE, not an unknown outcome, if it left before the job', async () => {
    const rig = await startRig();
    const card = await rig.place({ type: 'desfire-ev1' });
    await rig.run(card, logIn);
    rig.field.remove(card);
    await assert.rejects(rig.run(card, trueUid), { code: 'CARD_GONE' });
  });

  it("is closed before it could take another card's frame for a block", async () => {
    const rig = await startRig();
    const phone = await rig.place({ type: 'phone', uid: '11223344' });
    await rig.run(phone, apdu(SELECT_ECHO));
    await rig.place({ type: 'ultralight-c' }); // Its probe, 1A 00, is a chained block.
    assert.equal(rig.reader.cards[1].type, 'ultralight-c');
    assert.equal(await rig.run(phone, apdu(SELECT_ECHO)), '9000');
  });

  it('stays, with its login, while a third of the frames are lost or damaged', async () => {
    const rig = await startRig();
    const card = await rig.place({ type: 'desfire-ev1' });
    await rig.run(card, logIn);
    const random = new Random(7);
    const faults = ['lose-command', 'lose-answer', 'damage-answer'];
    rig.field.interference = () => faults[random.below(9)];
    await rig.clock.advance(30_000);
    rig.field.interference = undefined;
    assert.equal(await rig.run(card, trueUid), card.uid);
    assert.equal(rig.events.length, 1);
  });

  for (const company of [false, true]) {
    it(`arrives again after a long blackout, ${company ? 'beside a new card' : 'alone'}`, async () => {
      const rig = await startRig();
      const card = await rig.place({ type: 'phone', uid: '11223344' });
      if (company) await rig.place({ type: 'classic-1k' });
      await rig.run(card, apdu(SELECT_ECHO));
      rig.field.interference = ({ bytes }) =>
        (bytes[0] & 0x82) === 0x82 && bytes.length === 3 ? 'lose-command' : undefined;
      await rig.until(() => !rig.has(card));
      rig.field.interference = undefined;
      await rig.until(() => rig.has(card), 3000);
      assert.equal(await rig.run(card, apdu(SELECT_ECHO)), '9000');
    });
  }

  it('keeps its login while other technologies are polled', async () => {
    const rig = await startRig({ chip: 'clrc663', settings: BOTH });
    const card = await rig.place({ type: 'desfire-ev2' });
    await rig.run(card, logIn);
    const other = await rig.place({ type: 'type-b' });
    await rig.clock.advance(2000);
    assert.equal(await rig.run(card, trueUid), card.uid);
    assert.equal(await rig.run(other, apdu(SELECT_ECHO)), '9000');
  });

  for (const type of ['phone', 'type-b']) {
    it(`is spared the frames that would end its dialogue, and survives them later: ${type}`, async () => {
      const rig = await startRig({ chip: 'pn512', settings: BOTH });
      const card = await rig.place({ type, quirks: { otherTechnology: 'ends-dialogue' } });
      await rig.run(card, apdu(SELECT_ECHO));
      await rig.clock.advance(200);
      assert.equal(await rig.run(card, echo('01')), '019000');
      await rig.clock.advance(2000);
      assert.equal(await rig.run(card, echo('01')), '6D00');
      assert.equal(rig.events.length, 1);
    });
  }

  for (const chip of sampleOf(['pn512', 'clrc663', 'mfrc531'], 1)) {
    for (const options of [{ type: 'phone', ats: '0578777002' }, { type: 'type-b' }]) {
      it(`runs at the highest rate allowed: ${options.type} on ${chip}`, async () => {
        const rig = await startRig({ chip, settings: { ...BOTH, maxBitRate: '424' } });
        const card = await rig.place(options);
        await rig.run(card, apdu(SELECT_ECHO));
        await rig.run(await rig.place(), readBlocks, { block: 4 });
        const rates = new Set();
        rig.field.onFrame = ({ kbps, bytes }) => bytes.length > 20 && rates.add(kbps);
        assert.equal(await rig.run(card, echo('AB'.repeat(200))), `${'AB'.repeat(200)}9000`);
        assert.deepEqual([...rates], [chip === 'mfrc531' ? 106 : 424]);
      });
    }
  }
});

describe('what a card is found to be', () => {
  it('is desfire by its version, and plain ISO 14443-4 without one', async () => {
    const rig = await startRig();
    for (const type of ['desfire-ev2', 'type4']) await rig.place({ type });
    assert.deepEqual(
      rig.reader.cards.map(({ type }) => type),
      ['desfire', 'iso14443-4'],
    );
  });

  it('refuses blocks for a card that has none', async () => {
    const rig = await startRig();
    await assert.rejects(rig.run(await rig.place(), echo('01')), { code: 'WRONG_CARD_TYPE' });
  });

  it('lets a card be a Classic and speak ISO 14443-4 in turns', async () => {
    const rig = await startRig();
    const uid = '11223344';
    const [classic, processor] = ['classic-1k', 'phone'].map((type) =>
      createCard({ type, uid, sak: 0x28 }),
    );
    // Both halves are selected together, and the first command decides which one goes on.
    rig.field.place(processor);
    await rig.place(classic);
    assert.equal(rig.reader.cards[0].type, 'classic-1k');
    for (let turn = 0; turn < 2; turn++) {
      await rig.run(classic, readBlocks, { block: 4 });
      assert.equal(await rig.run(classic, apdu(SELECT_ECHO)), '9000');
    }
    assert.equal(rig.events.length, 1);
  });

  it("is its own type, when it has a departed card's UID and a wake-up finds it first", async () => {
    const rig = await startRig();
    await rig.place({ type: 'classic-1k', uid: '01020304' });
    const uid = '04A1B2C3D4E5F6';
    await rig.lift(await rig.place({ type: 'classic-4k', uid }));
    rig.field.interference = ({ bytes }) => (bytes[0] === 0x26 ? 'lose-command' : undefined);
    await rig.place({ type: 'ntag215', uid });
    assert.deepEqual([rig.reader.cards[1].type, rig.reader.cards[1].sak], ['ntag215', '00']);
  });
});
