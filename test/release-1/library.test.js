const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { NfcError, openReader, parseKeys } = require('@tapflow/node-red-nfc');
const { until } = require('../support/until');
const { EVERY_TECHNOLOGY, QUICK } = require('./bench');
const { assertKept, recordOf } = require('./pinned');
const { skipShortWaits } = require('./short-waits');

const TYPES = ['NfcReader', 'ReaderSettings', 'Card', 'Keys', 'NdefRecord', 'ErrorCode'];

describe('release 1: the library', () => {
  const record = recordOf('library');
  let reader;
  skipShortWaits();
  afterEach(() => reader?.close());

  async function openWith(type, settings) {
    reader = await openReader({ ...QUICK, ...settings });
    reader.simulate(type);
    return reader.waitForCard();
  }

  const failsWith = (code, call) =>
    assert.rejects(call, (error) => {
      assert.ok(error instanceof NfcError && error instanceof Error, error);
      assertKept(error, { name: 'NfcError', code });
      return true;
    });

  it('exports its types', () => {
    const manifest = require.resolve('@tapflow/node-red-nfc/package.json');
    const text = fs.readFileSync(path.join(manifest, '..', require(manifest).types), 'utf8');
    for (const name of TYPES) assert.match(text, new RegExp(`export [^;]*\\b${name}\\b`));
  });

  it('lets a program make an NfcError', () => {
    const { code, message, cause } = new NfcError('NO_CARD', 'text', { status: 1 });
    assert.deepEqual([code, message, cause], ['NO_CARD', 'text', { status: 1 }]);
  });

  it('tells of arrivals, removals and its log, until a listener is removed', async () => {
    reader = await openReader({ ...QUICK, id: 'door', name: 'Door', trace: 'frames' });
    const heard = { arrived: [], left: [], log: [], removed: [] };
    for (const event of ['arrived', 'left']) reader.on(event, (card) => heard[event].push(card));
    reader.on('log', (level, text) => heard.log.push([level, typeof text]));
    reader.on('arrived', (card) => heard.removed.push(card))();
    const remove = reader.simulate('ntag215', '04112233445566');
    const card = await reader.waitForCard(60_000);
    const { status, chip, cards } = reader.information;
    remove();
    await until(() => heard.left.length);
    record.assertKept('events', { ...heard, log: heard.log[0], card, status, chip, cards });
    await reader.close();
    assert.equal(reader.information.status, 'stopped');
  });

  it('works on a Classic', async () => {
    const card = await openWith('classic-1k');
    const keys = parseKeys('old = FFFFFFFFFFFF\nnew = 1A2B3C4D5E6F');
    assert.deepEqual(keys.names, ['old', 'new']);
    const data = Buffer.from('1A2B3C4D5E6FFF078069FFFFFFFFFFFF', 'hex');
    await failsWith('PROTECTED', reader.write(card, { block: 7, data }));
    await reader.write(card, { block: 7, data, allowDangerous: true });
    await failsWith(
      'AUTH_FAILED',
      reader.authenticate(card, { keys, key: 'old', block: 4, keyType: 'A' }),
    );
    await reader.authenticate({ uid: card.uid }, { keys, key: 'new', block: 4, keyType: 'A' });
    await reader.write(card, { block: 4, data: Uint8Array.of(1, 2) });
    await reader.halt(card);

    const value = (operation, options) =>
      reader.value(card, { operation, block: 5, keys, ...options });
    await failsWith('NOT_A_VALUE_BLOCK', value('read'));
    record.assertKept('classic', [
      await value('write', { amount: 9, backup: 6 }),
      await value('increment', { amount: 3 }),
      await value('decrement', { amount: 2, minimum: 0 }),
      await value('copy', { target: 6 }),
      await value('read', { block: 6 }),
      await reader.read(card, { block: 4, count: 3, keys }),
    ]);
    await failsWith('VALUE_LIMIT', value('decrement', { amount: 11, minimum: 0 }));
  });

  it('takes key files as bytes', async () => {
    const card = await openWith('classic-1k');
    for (const file of [Buffer.from('// factory\r\nffffffffffff,\r\n'), Buffer.alloc(192, 0xff)]) {
      const block = await reader.read(card, { block: 4, keys: parseKeys(file) });
      assert.deepEqual(block, Buffer.alloc(16));
    }
  });

  it('works on a tag', async () => {
    const card = await openWith('ntag213');
    await reader.writeNdef(card, 'https://example.com/');
    const link = await reader.readNdef(card);
    await reader.writeNdef(card, [{ recordType: 'text', data: 'Hi' }]);
    await reader.writePages(card, { page: 9, data: Buffer.from('abcd') });
    record.assertKept('tag', [link, await reader.readPages(card, { page: 4, count: 6 })]);
    await failsWith('WRONG_CARD_TYPE', reader.value(card, { operation: 'read', block: 4 }));
  });

  it('works on a FeliCa', async () => {
    const card = await openWith('felica-lite', EVERY_TECHNOLOGY);
    const place = { block: 1, system: 0x88b4 };
    await reader.write(card, { ...place, service: 0x0009, data: Buffer.alloc(16, 7) });
    assert.deepEqual(await reader.read(card, { ...place, service: 0x000b }), Buffer.alloc(16, 7));
  });

  it('exchanges APDUs, and controls the chip', async () => {
    const card = await openWith('desfire-ev1');
    const answer = await reader.exchange(card, Buffer.from('906A000000', 'hex'));
    assert.deepEqual(answer, Buffer.of(0x91, 0x00));
    assert.equal(await reader.control({ operation: 'read-register', register: 0x37 }), 0x92);
    await failsWith('UNSUPPORTED', reader.control({ operation: 'random' }));
  });

  it("reaches a chip through a program's own registerBus", async () => {
    let reads = 0;
    const registerBus = { read: () => (reads++, 0), write() {} };
    await failsWith('READER_OFFLINE', openReader({ chip: 'mfrc500', registerBus }));
    assert.ok(reads > 0);
  });

  it('has the same codes for a card that cannot be reached', async () => {
    reader = await openReader(QUICK);
    const absent = { uid: '01020304' };
    await failsWith('NO_CARD', reader.waitForCard(1));
    await failsWith('CARD_GONE', reader.halt(absent));
    await failsWith('INVALID_INPUT', reader.halt({ uid: 'none' }));

    const lifts = ['classic-1k', 'ntag213'].map((type) => reader.simulate(type));
    await until(() => reader.information.cards.length === 2);
    await failsWith('MULTIPLE_CARDS', reader.waitForCard());
    for (const lift of lifts) lift();
    await until(() => reader.information.cards.length === 0);

    const waiting = Promise.allSettled(Array.from({ length: 1000 }, () => reader.waitForCard()));
    await failsWith('QUEUE_FULL', reader.waitForCard());
    await reader.close();
    await waiting;
    await failsWith('READER_OFFLINE', reader.halt(absent));
  });
});
