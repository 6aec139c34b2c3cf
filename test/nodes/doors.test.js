const assert = require('node:assert/strict');
const fs = require('node:fs');
const { inRoot } = require('../../scripts/project');
const { until } = require('../support/until');
const { NODES, SECRETS, STORE, application, desfire, enrol, operator } = require('./desfire-bench');
const { blockOf, useBench } = require('./harness');

const KEY = '1F023C445566';
const HELP = fs.readFileSync(inRoot('nodes/nfc-keys/locales/en-US/help.md'), 'utf8');
const SAMPLE_LIST = /```\n([^`]*)```/.exec(HELP)[1];

describe('nfc-auth and keys that everybody knows', () => {
  const bench = useBench();
  const old = { type: 'nfc-auth', block: 4, wait: 150_000 };
  const fresh = { ...old, allowPublicKeys: false };
  const start = (nodes, keys) =>
    bench.start({ keys: { type: 'nfc-keys' }, ...nodes }, { keys: { keys } });

  for (const type of ['classic-1k', 'ntag213', 'ultralight-c']) {
    it(`passes a blank ${type} only with the tick, or in an old node with a warning`, async () => {
      const ticked = { ...old, allowPublicKeys: true };
      await start({ fresh, ticked, old, sample: { ...fresh, keys: 'keys' } }, SAMPLE_LIST);
      bench.place({ type });
      await bench.fails('fresh', { allowPublicKeys: true }, 'INVALID_INPUT', /No Keys are chosen/);
      await bench.fails('sample', {}, 'INVALID_INPUT', /Every key in Keys is a factory/);
      await bench.succeeds('ticked');
      assert.deepEqual(bench.logged('WARN'), []);
      await bench.succeeds('old');
      await bench.succeeds('old');
      assert.equal(bench.logged('WARN').length, 1);
      for (const id of ['ticked', 'old']) assert.equal(bench.statuses.get(id).fill, 'yellow');
    });
  }

  it('lets no node after it try the factory key on a later card with that UID', async () => {
    const read = { type: 'nfc-read', block: 4 };
    const nodes = {
      auth: { ...fresh, keys: 'keys' },
      read,
      ownKeys: { ...read, keys: 'keys' },
      detect: { type: 'nfc-detect' },
    };
    await start(nodes, KEY);
    const member = bench.place();
    blockOf(member, 7).write(KEY, 'hex');
    const { card } = await bench.succeeds('auth');
    await bench.succeeds('read', { card });

    bench.field.remove(member);
    await bench.nth('detect:2');
    bench.place();
    const later = await bench.nth('detect', 2);
    await bench.fails('read', { card }, 'CARD_GONE', /accepted has left/);
    await bench.fails('ownKeys', { card }, 'AUTH_FAILED');
    await bench.succeeds('read', later);
  });

  it('passes nothing in a subflow whose key store is not chosen', async () => {
    const place = { x: 0, y: 0 };
    await bench.load([
      { id: 'tab', type: 'tab' },
      { id: 'reader', type: 'nfc-reader' },
      {
        id: 'door',
        type: 'subflow',
        env: [{ name: 'KEYS', type: 'nfc-keys', value: '' }],
        in: [{ wires: [{ id: 'auth' }] }],
        out: [{ wires: [{ id: 'auth', port: 0 }] }],
      },
      {
        ...fresh,
        ...place,
        id: 'auth',
        z: 'door',
        reader: 'reader',
        keys: '${KEYS}',
        wires: [[], []],
      },
      { ...place, id: 'hall', z: 'tab', type: 'subflow:door', wires: [['open']] },
      { ...place, id: 'catch', z: 'tab', type: 'catch', wires: [['error']] },
      ...['open', 'error'].map((id) => ({ ...place, id, z: 'tab', type: 'debug', name: id })),
    ]);
    bench.place();
    await bench.fails('hall', {}, 'INVALID_INPUT');
  });

  it('tries only the secret keys of a list that has both', async () => {
    const door = { ...fresh, keys: 'keys', key: '' };
    await start({ door, old: { ...old, keys: 'keys' } }, `${SAMPLE_LIST}\nown = ${KEY}`);
    const card = bench.place();
    assert.equal((await bench.send('door')).at, 'door:2');
    await bench.fails('door', { key: 'purse' }, 'INVALID_INPUT', /named key is a factory/);
    blockOf(card, 7).write(`D3F7D3F7D3F778778869${KEY}`, 'hex');
    await bench.succeeds('old');
    assert.equal(bench.statuses.get('old').fill, 'yellow');
    await bench.succeeds('door');
    assert.equal(bench.statuses.get('door').fill, 'green');
  });

  it("refuses a blank card when the chip's slot holds the factory key", async () => {
    const store = {
      type: 'nfc-control',
      operation: 'store-key',
      keys: 'keys',
      allowDangerous: true,
    };
    await start(
      {
        reader: { chip: 'clrc663' },
        store: { ...store, key: '', slot: 3 },
        door: { ...fresh, keys: 'keys', key: 'held' },
      },
      `factory = FFFFFFFFFFFF\nown = ${KEY}\nheld = slot 3`,
    );
    const card = bench.place();
    await until(() => bench.node('reader').owned().reader.cards.length);
    await bench.succeeds('store', { key: 'factory' });
    assert.equal((await bench.send('door')).at, 'door:2');
    await bench.succeeds('store', { key: 'own' });
    blockOf(card, 7).write(KEY, 'hex');
    await bench.succeeds('door');
  });

  it("refuses a DESFire that has the example's key", async () => {
    const sample = Buffer.from('example door key').toString('hex');
    const door = { ...fresh, keys: 'keys', application, keyNumber: 1 };
    const nodes = { ...NODES, door, old: { ...door, allowPublicKeys: undefined } };
    await start(nodes, STORE.replace(SECRETS.door, sample));
    bench.place({ type: 'desfire-ev2' });
    await until(() => bench.node('reader').owned().reader.cards.length);
    await enrol(bench);
    assert.equal((await bench.send('door')).at, 'door:2');
    const { card } = await bench.succeeds('old');
    assert.equal(bench.logged('WARN').length, 1);
    assert.equal(
      await operator(bench, 'bare', { card })('read', { file: 1, format: 'text' }),
      'Ada',
    );
  });
});

describe('a DESFire door and a device between card and reader', () => {
  const bench = useBench();
  const [ADA, BOB] = ['04AAAAAAAAAAAA', '04BBBBBBBBBBBB'];
  const door = { type: 'nfc-auth', keys: 'keys', application, keyNumber: 1 };
  const read = desfire({ operation: 'read', file: 1, format: 'text' });
  const nodes = {
    ...NODES,
    door,
    ev2: { ...door, scheme: 'ev2' },
    legacy: { ...door, application: 'F51232', key: 'des', scheme: 'legacy' },
    read,
    ownRead: { ...read, keys: 'keys', key: 'door', keyNumber: 1 },
    debit: desfire({ operation: 'debit', file: 2 }),
  };
  const visitors = () => bench.node('reader').owned().reader.cards;
  const desk = operator(bench, 'desk', { key: 'factory' });

  async function present(card) {
    for (const other of bench.field.cards) bench.field.remove(other);
    await until(() => !visitors().length);
    const placed = card.content ? card : bench.place({ type: 'desfire-ev2', ...card });
    if (card.content) bench.field.place(card);
    await until(() => visitors().length);
    return placed;
  }

  async function member(uid) {
    const card = await present({ uid });
    await enrol(bench);
    return card;
  }

  /** The device answers the anticollision itself, and passes everything else on. */
  const stateUid = (card, uid) => card.content.hardware.version.write(uid, 14, 'hex');

  beforeEach(() => bench.start(nodes, { keys: { keys: `${STORE}\ndes = 5A17C3E9B2D4F608` } }));

  it("refuses Bob's card behind Ada's UID, and hands on the UID of an honest card", async () => {
    const card = await member(ADA);
    const accepted = await bench.succeeds('door', { payload: 'kept' });
    stateUid(card, BOB);
    const { at, msg } = await bench.send('door', accepted);
    assert.deepEqual([at, msg.card.uid, 'provenUid' in msg.card], ['door:2', ADA, false]);
    assert.deepEqual([accepted.card.provenUid, accepted.payload], [ADA, 'kept']);
  });

  it('hands on the real UID behind a random one', async () => {
    const card = await member(BOB);
    card.content.hidesUid = true;
    await present(card);
    const { randomUid, provenUid } = (await bench.succeeds('door')).card;
    assert.deepEqual([randomUid, provenUid], [true, BOB]);
  });

  it('reads nothing from another member that the device switches to', async () => {
    const card = await member(ADA);
    const accepted = await bench.succeeds('door');
    stateUid(card, BOB);
    await bench.fails('read', accepted, 'AUTH_FAILED', /another UID/);
    await bench.fails('ownRead', accepted, 'AUTH_FAILED', /another UID/);
    await bench.fails('read', {}, 'AUTH_FAILED', /another UID/);
  });

  it('reads and charges nothing on a home-made card that comes later with the same UID', async () => {
    const real = await member(BOB);
    const accepted = await bench.succeeds('door');
    await present({ uid: BOB });
    const access = { read: 'free', write: 'free' };
    await desk('create-application', { payload: { keyCount: 2 } });
    await desk('create-file', { file: 1, payload: { type: 'standard', size: 32, access } });
    await desk('create-file', { file: 2, payload: { type: 'value', value: 999, access } });
    await desk('write', { file: 1, payload: 'The boss' });
    await bench.fails('read', accepted, 'CARD_GONE');
    await bench.fails('debit', { ...accepted, payload: 5 }, 'CARD_GONE');
    await bench.fails('ownRead', accepted, 'AUTH_FAILED');

    await present(real);
    assert.equal((await bench.succeeds('ownRead', accepted)).payload, 'Ada');
  });

  it('reads no file whose answer has no MAC', async () => {
    await member(ADA);
    const payload = { type: 'standard', size: 4, access: { read: 'free' } };
    await desk('create-file', { file: 3, payload });
    await desk('create-application', { application: 'F51231', payload: {} });
    await desk('create-file', { application: 'F51231', file: 3, payload });
    const free = { application, operation: 'read', file: 3 };

    const { card } = await bench.succeeds('ev2');
    assert.equal((await bench.succeeds('read', { card })).payload, 'Ada');
    await bench.fails('bare', { ...free, card }, 'ACCESS_DENIED', /must be protected/);
    // An AES login without EV2 messaging gives every answer a MAC.
    await bench.succeeds('door');
    await bench.succeeds('bare', { ...free, card });
    const elsewhere = { ...free, application: 'F51231' };
    await bench.fails('bare', { ...elsewhere, card }, 'ACCESS_DENIED', /must be protected/);
    await bench.fails('desk', { ...elsewhere, card, key: 'factory' }, 'ACCESS_DENIED');
    await bench.succeeds('bare', elsewhere);
  });

  it('takes "I cannot state my UID" only in a node for cards before EV1, and warns', async () => {
    const card = await member(ADA);
    const old = { application: 'F51232' };
    await desk('create-application', { ...old, payload: { keyCount: 2, keyType: 'des' } });
    await desk('change-key', { ...old, targetKeyNumber: 1, newKey: 'des', oldKey: 'factory' });
    const { process } = card;
    const unknownCommand = Buffer.from('9002000000', 'hex');
    card.process = (bytes) => process.call(card, bytes[1] === 0x51 ? unknownCommand : bytes);
    assert.equal((await bench.send('door')).at, 'door:2');

    assert.equal((await bench.succeeds('legacy')).card.provenUid, undefined);
    assert.deepEqual(
      [bench.statuses.get('legacy').fill, bench.logged('WARN').length],
      ['yellow', 1],
    );
  });
});
