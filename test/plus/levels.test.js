const assert = require('node:assert/strict');
const { readAnyBlocks: read, writeAnyBlocks: write } = require('../../dist/lib/cards/blocks');
const { authenticate } = require('../../dist/lib/cards/classic/authenticate');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { setCardKeys } = require('../../dist/lib/cards/plus/card-keys');
const { plusSecretsOf } = require('../../dist/lib/cards/plus/keys');
const { proveGenuine } = require('../../dist/lib/cards/plus/level1');
const { firstLogin, followingLogin } = require('../../dist/lib/cards/plus/login');
const { personalizePlus } = require('../../dist/lib/cards/plus/personalize');
const { setPlusKeys } = require('../../dist/lib/cards/plus/set-keys');
const { switchLevel } = require('../../dist/lib/cards/plus/switch-level');
const { dumpCard } = require('../../dist/lib/cards/whole/dump');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { restoreFields, storeFields } = require('../../dist/lib/simulator/cards/lasting');
const { hex, keysOf, startRig } = require('../support/rig');
const { UsbRig } = require('../support/usb-rig');
const {
  ISSUE,
  KEYS,
  LIST,
  SECRETS,
  TYPES,
  issued,
  keyAt,
  listen,
  plus,
  setKeysJob,
} = require('./helpers');

const prove = (session, keys) => proveGenuine(session, plusSecretsOf({ keys }));
const TEXT = Buffer.from('kept from before');

describe('the levels of a MIFARE Plus', () => {
  let rig;
  beforeEach(async () => (rig = await startRig()));
  const retap = (card) => rig.lift(card).then(() => rig.place(card));

  for (const type of TYPES) {
    it(`leaves a new ${type} no key that the store lacks, and takes its data to level 3`, async () => {
      const card = await rig.place(plus(type, 0));
      assert.deepEqual(await rig.run(card, personalizePlus, ISSUE), { level: 1, changed: true });
      const sectors = { 1024: 16, 2048: 32, 4096: 40 }[card.memory.length];
      for (let block = 0x4000; block < 0x4000 + 2 * sectors; block++)
        assert.equal(keyAt(card, block), block & 1 ? 'office' : 'door');
      const own = { 'plus-x': [0x9002], 'plus-ev1': [0x9006, 0x9007] }[type] ?? [];
      for (const block of [0x9000, 0x9001, 0x9003, ...own])
        assert.equal(keyAt(card, block), 'admin');

      await retap(card);
      assert.match(rig.reader.cards[0].type, /^classic/);
      assert.deepEqual(await rig.run(card, personalizePlus, ISSUE), { level: 1, changed: false });
      await rig.run(card, write, { block: 4, data: TEXT });
      assert.deepEqual(await rig.run(card, switchLevel, ISSUE), { level: 3, changed: true });
      await retap(card);
      assert.deepEqual(await rig.run(card, switchLevel, ISSUE), { level: 3, changed: false });
      assert.deepEqual(await rig.run(card, read, { block: 4, keys: KEYS }), TEXT);
    });
  }

  const READINGS = [
    { switchLogin: 'first' },
    { levelStarts: 'next-activation' },
    { commitLeadsTo: 3 },
    { lackingCommand: 6 },
    { afterError: 'logged-in' },
  ];
  for (const readings of READINGS) {
    it(`goes from level 0 to 3 in one tap under ${JSON.stringify(readings)}`, async () => {
      const card = await rig.place(plus('plus-se', 0, { readings }));
      assert.equal(
        (await rig.run(card, personalizePlus, ISSUE)).level,
        readings.commitLeadsTo ?? 1,
      );
      assert.equal((await rig.run(card, switchLevel, ISSUE)).level, 3);
      await rig.run(card, write, { block: 4, data: TEXT, keys: KEYS });
      assert.deepEqual(rig.story, [`arrived ${card.uid}`]);
    });
  }

  it('changes nothing without the tick, or with a key that is not in the store', async () => {
    for (const [job, level] of [
      [personalizePlus, 0],
      [switchLevel, 1],
    ]) {
      const card = await rig.place(issued('plus-x', level));
      const commands = listen(rig);
      const refuses = (change, code) =>
        assert.rejects(rig.run(card, job, { ...ISSUE, ...change }), { code });
      await refuses({ allowDangerous: false }, 'PROTECTED');
      await refuses({ keys: undefined }, 'INVALID_INPUT');
      for (const name of ['key', 'keyA', 'keyB'])
        await refuses({ [name]: undefined }, 'INVALID_INPUT');
      await refuses({ keys: keysOf(`${LIST}\nold = A0A1A2A3A4A5`), keyB: 'old' }, 'INVALID_INPUT');
      await refuses(
        { keys: keysOf(`${LIST}\ndoor = ${SECRETS.admin} version=2`) },
        'INVALID_INPUT',
      );
      assert.deepEqual(commands, []);
      await rig.lift(card);
    }
  });

  it('switches no card that others have personalised, nor one whose keys it cannot ask for', async () => {
    const cases = [
      [plus('plus-x', 1), {}, 'AUTH_FAILED', /other keys/],
      [issued('plus-x', 1), { key: 'office' }, 'AUTH_FAILED', /still in level 1/],
      [
        issued('plus-ev1', 1, { readings: { ratsInLevel1: 'refused' } }),
        {},
        'WRONG_CARD_TYPE',
        /Plus/,
      ],
      [plus('plus-x', 0), {}, 'WRONG_CARD_TYPE', /Personalise it first/],
      [createCard({ type: 'classic-1k' }), {}, 'WRONG_CARD_TYPE', /Plus/],
      [createCard({ type: 'desfire-ev1' }), {}, 'WRONG_CARD_TYPE', /Plus/],
    ];
    for (const [card, change, code, message] of cases) {
      await rig.place(card);
      await assert.rejects(rig.run(card, switchLevel, { ...ISSUE, ...change }), { code, message });
      assert.equal(card.writeCount, 0);
      await rig.lift(card);
    }
  });

  it('proves a card in level 1 genuine, which a Classic with its UID is not', async () => {
    const card = await rig.place(issued('plus-s', 1));
    assert.deepEqual((await rig.run(card, prove, KEYS)).bytes, hex(SECRETS.door));
    assert.deepEqual(await rig.run(card, read, { block: 4 }), Buffer.alloc(16));
    await assert.rejects(rig.run(card, prove, keysOf(SECRETS.admin)), { code: 'AUTH_FAILED' });
    await rig.lift(card);
    const clone = await rig.place({ type: 'classic-1k', uid: card.uid });
    await assert.rejects(rig.run(clone, prove, KEYS), { code: 'AUTH_FAILED' });
    assert.deepEqual(await rig.run(clone, read, { block: 4 }), Buffer.alloc(16));
  });

  it('never lets a search through keys touch a switching key', async () => {
    // The store holds the key that would switch, so one try would be enough.
    const keys = keysOf(`${LIST}\nFFFFFFFFFFFF`);
    const jobs = [
      [authenticate, { block: 255, keys }],
      [read, { block: 4, keys }],
      [write, { block: 4, data: TEXT, keys }],
      [operateValue, { operation: 'read', block: 4, keys }],
      [prove, keys],
      [dumpCard, { keys, format: 'mct' }],
      [setPlusKeys, setKeysJob([0, 39])],
      [setCardKeys, ISSUE],
      [personalizePlus, ISSUE],
    ];
    const asked = new Set();
    for (const level of [1, 3]) {
      const card = await rig.place(issued('plus-se', level));
      rig.field.interference = ({ bytes, cipher }) => {
        const [code, low, high] = bytes.subarray((bytes[0] & 0xee) === 0x02 ? 1 : 0);
        if (!cipher && [0x70, 0x76, 0x7a].includes(code)) asked.add(low + 256 * high);
      };
      for (const [job, options] of jobs)
        await rig.run(card, job, options).catch((error) => assert.ok(error.code, error));
      assert.equal(card.securityLevel, level);
      await rig.lift(card);
    }
    const beyondSectors = [...asked].filter((block) => block < 0x4000 || block > 0x404f);
    assert.deepEqual(beyondSectors.sort(), [0x9000, 0x9001, 0x9004]);
    for (const logIn of [firstLogin, followingLogin])
      for (const keyBlock of [0x9002, 0x9003, 0x9006, 0x9007])
        await assert.rejects(logIn(assert.fail, { keyBlock }), { code: 'PROTECTED' });
  });

  it('personalises on a USB reader, which cannot switch', async () => {
    rig = await UsbRig.start();
    const card = await rig.place(plus('plus-se', 0));
    assert.deepEqual(await rig.run(card, personalizePlus, ISSUE), { level: 1, changed: true });
    assert.equal(card.securityLevel, 1);
    await retap(card);
    await assert.rejects(rig.run(card, switchLevel, ISSUE), {
      code: 'UNSUPPORTED',
      message: /USB/,
    });
  });

  const TRACED = {
    mfrc522: (settings) => startRig({ settings }),
    pn532: (settings) => startRig({ chip: 'pn532', bus: 'uart', settings }),
    acr122u: (settings) => UsbRig.start({ settings }),
  };
  for (const [name, start] of Object.entries(TRACED)) {
    it(`shows no part of a key in the trace: ${name}`, async () => {
      rig = await start({ trace: 'bus' });
      await rig.run(await rig.place(plus('plus-se', 0)), personalizePlus, ISSUE);
      const trace = rig.logs.map(({ text }) => text.replaceAll(' ', '')).join('\n');
      assert.ok(rig.logs.length > 37);
      for (const secret of Object.values(SECRETS))
        for (let at = 0; at <= 26; at += 2) assert.ok(!trace.includes(secret.slice(at, at + 6)));
    });
  }

  it('are kept by a simulated card, with its keys, when it is stored', async () => {
    const card = await rig.place({ type: 'plus-x-level0' });
    await rig.run(card, personalizePlus, ISSUE);
    await rig.run(card, switchLevel, ISSUE);
    await rig.run(card, write, { block: 4, data: TEXT, keys: KEYS });
    await rig.lift(card);
    const again = createCard({ type: 'plus-x-level0' });
    restoreFields(again.lasting, JSON.parse(JSON.stringify(storeFields(card.lasting))));
    assert.deepEqual(await rig.run(await rig.place(again), read, { block: 4, keys: KEYS }), TEXT);
  });
});
