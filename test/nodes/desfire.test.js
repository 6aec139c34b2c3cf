const assert = require('node:assert/strict');
const { sampleOf } = require('../support/depth');
const { NODES, SECRETS, STORE, application, enrol, operator } = require('./desfire-bench');
const { useBench } = require('./harness');

describe('nfc-desfire', () => {
  const bench = useBench();
  const desk = operator(bench, 'desk', { key: 'factory', format: 'text' });
  const fails = (id, operation, rest, ...expected) =>
    bench.fails(id, { application, operation, key: 'factory', ...rest }, ...expected);

  async function start(keys = STORE) {
    await bench.start(NODES, { keys: { keys } });
    return bench.place({ type: 'desfire-ev2' });
  }

  async function makePurse(settings, mode) {
    await desk('create-application', { payload: { keyCount: 2, ...settings } });
    for (const [file, shape] of [
      { type: 'standard', size: 100 },
      { type: 'backup', size: 100 },
      { type: 'value', value: 500, maximum: 1000, limitedCredit: true },
      { type: 'cyclic', recordSize: 8, maxRecords: 3 },
    ].entries()) {
      await desk('create-file', { file, payload: { ...shape, mode } });
    }
  }

  afterEach(() => {
    const shown = JSON.stringify([bench.received, [...bench.statuses]]).toUpperCase();
    for (const secret of Object.values(SECRETS)) assert.ok(!shown.includes(secret));
  });

  for (const [keyType, scheme, mode] of sampleOf(
    [
      ['aes', 'auto', 'enciphered'],
      ['aes', 'ev2', 'maced'],
      ['3k3des', 'iso', 'plain'],
      ['2k3des', 'legacy', 'enciphered'],
    ],
    2,
  )) {
    it(`uses each kind of file: ${keyType}, ${scheme}, ${mode}`, async () => {
      await start();
      await makePurse({ keyType }, mode);
      const newKey = keyType === '3k3des' ? 'long' : 'admin';
      await desk('change-key', { newKey, scheme });
      const run = operator(bench, 'desk', { scheme, format: 'text' });
      for (const file of [0, 1]) {
        await run('write', { file, offset: 2, payload: 'abc'.repeat(30) });
        assert.equal(await run('read', { file, offset: 3, count: 4 }), 'bcab');
      }
      assert.equal(await run('debit', { file: 2, payload: '200' }), 300);
      assert.equal(await run('limited-credit', { file: 2, payload: 50 }), 350);
      assert.equal(await run('credit', { file: 2, payload: 1 }), 351);
      assert.equal(await run('read-value', { file: 2 }), 351);
      for (const payload of ['a', 'b', 'c']) await run('write-record', { file: 3, payload });
      assert.deepEqual(await run('read-records', { file: 3 }), ['b', 'c']);
      assert.deepEqual(await run('read-records', { file: 3, count: 1 }), ['c']);
      await run('clear-records', { file: 3 });
      assert.deepEqual(await run('read-records', { file: 3 }), []);
    });
  }

  it('commits all steps of a transaction or none', async () => {
    await start();
    await makePurse();
    const record = { operation: 'write-record', file: 3, payload: 'coffee' };
    const debit = (payload) => ({ operation: 'debit', file: 2, payload });
    const refused = (payload, ...expected) =>
      fails('desk', 'transaction', { payload }, ...expected);
    await refused([record, debit(501)], 'VALUE_LIMIT');
    await refused(
      [debit(1), { ...record, operation: 'write', file: 0 }],
      'INVALID_INPUT',
      /standard/,
    );
    await refused([record, record], 'INVALID_INPUT', /one record/);
    await refused([debit(1), debit(-1)], 'INVALID_INPUT', /Step 2/);
    await refused([{ ...record, ofset: 1 }], 'INVALID_INPUT', /"ofset"/);
    await refused([], 'INVALID_INPUT');
    assert.deepEqual(await desk('read-records', { file: 3 }), []);
    const payload = [debit(100), record, debit(20)];
    assert.deepEqual(await desk('transaction', { payload }), [400, null, 380]);
    assert.deepEqual(await desk('read-records', { file: 3 }), ['coffee']);
    assert.equal(await desk('read-value', { file: 2 }), 380);
  });

  it('keeps interleaved messages for two applications apart', async () => {
    await start();
    const ids = ['000001', '000002'];
    for (const id of ids) {
      await desk('create-application', { application: id, payload: {} });
      await desk('create-file', { application: id, file: 1, payload: { type: 'value' } });
    }
    const credit = (at) => desk('credit', { application: ids[at % 2], file: 1, payload: at });
    assert.deepEqual(await Promise.all([1, 2, 3, 4].map(credit)), [1, 2, 4, 6]);
  });

  it('lists, describes, changes and deletes', async () => {
    const card = await start();
    await makePurse();
    assert.equal((await desk('version')).uid, card.uid);
    assert.equal(await desk('uid'), card.uid);
    assert.deepEqual(await desk('applications'), [application]);
    await desk('change-key-settings', { payload: { changeKey: 'same' } });
    const { changeKey, freeCreation, keyType } = await desk('key-settings');
    assert.deepEqual([changeKey, freeCreation, keyType], ['same', false, 'aes']);
    await desk('change-file-settings', { file: 3, payload: { access: { read: 'free' } } });
    const settings = await desk('file-settings', { file: 3 });
    assert.deepEqual(settings.access, { read: 'free', write: 0, readWrite: 0, change: 0 });
    await desk('create-file', { file: 4, payload: settings });
    await desk('delete-file', { file: 3 });
    assert.deepEqual(await desk('files'), [0, 1, 2, 4]);
    await desk('delete-application');
    assert.deepEqual(await desk('applications'), []);
    const before = await desk('free-memory');
    await desk('format');
    assert.ok((await desk('free-memory')) > before);
  });

  it('takes application IDs as people write them, and sends the low byte first', async () => {
    const card = await start();
    await desk('create-application', { payload: {} });
    assert.deepEqual([...card.content.applications.keys()], [0xf51230]);
    for (const id of [
      'f51230',
      '0xF51230',
      ' F5 12 30',
      'F5:12:30',
      '0xF5, 0x12, 0x30',
      'F51230h',
    ]) {
      assert.deepEqual(await desk('files', { application: id }), []);
    }
    for (const id of ['10', 'F512300', SECRETS.door.toLowerCase().slice(0, 16)]) {
      await fails('desk', 'files', { application: id }, 'INVALID_INPUT', /six hex digits/);
    }
    await fails('desk', 'files', { application: 0xf51230 }, 'INVALID_INPUT', /must be text/);
    await fails('desk', 'files', { application: '3012F5' }, 'INVALID_INPUT', /reverse/);
  });

  it('destroys nothing without allowDangerous, which no message can set', async () => {
    const card = await start();
    await makePurse();
    const { writeCount } = card;
    const rest = { allowDangerous: true, file: 3, newKey: 'door', payload: {} };
    const changes = ['change-key', 'change-key-settings', 'change-file-settings', 'clear-records'];
    for (const operation of ['format', 'delete-application', 'delete-file', ...changes]) {
      await fails('careful', operation, rest, 'PROTECTED');
    }
    const payload = [{ operation: 'clear-records', file: 3 }];
    await fails('careful', 'transaction', { payload }, 'PROTECTED');
    assert.equal(card.writeCount, writeCount);
  });

  it('refuses a definition with a mistake in it', async () => {
    await start();
    for (const [operation, payload, text] of [
      ['create-application', '04DE5F12E20280', /must be an object/],
      ['create-application', { settingsChangable: false }, /"settingsChangable"/],
      ['create-application', { freeListing: 'false' }, /true or false/],
      ['create-file', { type: 'standard' }, /size/],
      ['create-file', { type: 'value', size: 4 }, /"size"/],
      ['create-file', { type: 'value', freeRead: 'no' }, /true or false/],
      ['create-file', { type: 'backup', size: 4, access: { read: 14 } }, /key for read/],
    ]) {
      await fails('desk', operation, { file: 1, payload }, 'INVALID_INPUT', text);
    }
  });

  it('tries the factory key only without a store, or by name', async () => {
    await start();
    const bare = operator(bench, 'bare');
    await bare('create-application', { payload: {} });
    await bare('create-file', { file: 1, payload: { type: 'value', value: 7 } });
    assert.equal(await bare('read-value', { file: 1 }), 7);
    await fails('desk', 'read-value', { file: 1, key: undefined }, 'AUTH_FAILED');
    await desk('change-key', { newKey: 'admin' });
    await fails('bare', 'read-value', { file: 1 }, 'ACCESS_DENIED', /key 0/);
  });

  for (const keyType of ['aes', '2k3des']) {
    it(`finds that a key with no type is ${keyType}, on a card that hides its settings`, async () => {
      await start();
      await enrol(bench, { keyType, freeListing: false });
      const read = { file: 1, key: 'door', keyNumber: 1 };
      await fails('desk', 'read', read, 'ACCESS_DENIED', /name its mode/);
      assert.equal(await desk('read', { ...read, mode: 'enciphered' }), 'Ada');
    });

    it(`moves a ${keyType} key to its next version, with one login each time`, async () => {
      await start(`${STORE}\nk = ${SECRETS.door} version=1\nk = ${SECRETS.admin} version=2`);
      await desk('create-application', { payload: { keyType, keyCount: 2 } });
      await desk('change-key', { targetKeyNumber: 1, newKey: 'k@1', oldKey: 'factory' });
      assert.equal(await desk('key-version', { targetKeyNumber: 1 }), 1);
      await desk('change-key', { targetKeyNumber: 1, newKey: 'k', oldKey: 'k' });
      assert.equal(await desk('key-version', { targetKeyNumber: 1 }), 2);
      await desk('files', { key: 'k', keyNumber: 1 });
      const uses = bench
        .node('keys')
        .owned()
        .summary.filter(({ name }) => name === 'k');
      assert.deepEqual(
        uses.map((entry) => entry.uses),
        [0, 1],
      );
    });
  }

  it("makes the card's master key AES, and stops at a key's limit", async () => {
    const card = await start(`${STORE}\nonce = ${SECRETS.admin} limit=1`);
    await desk('change-key', { application: '000000', newKey: 'admin' });
    assert.equal(card.content.root.family, 'aes');
    await desk('applications', { key: 'once' });
    await fails('desk', 'applications', { key: 'once' }, 'PROTECTED', /limit/);
  });

  for (const type of ['classic-1k', 'phone']) {
    it(`refuses a ${type}`, async () => {
      await bench.start(NODES, { keys: { keys: STORE } });
      bench.place({ type });
      await fails('bare', 'version', {}, 'WRONG_CARD_TYPE', /DESFire/);
    });
  }
});
