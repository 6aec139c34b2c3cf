const assert = require('node:assert/strict');
const { sampleOf } = require('../support/depth');
const { EVERY_TECHNOLOGY, useJobs } = require('./bench');
const { fixture, fixturesIn, recordOf } = require('./pinned');

const KEYS = 'a = 1A2B3C4D5E6F\nb = 6F5E4D3C2B1A\ntag = 5EC2E701 pack=A55A';
const RECORDS = [
  { recordType: 'url', data: 'https://example.com/2' },
  { recordType: 'text', data: 'Tschüs', lang: 'de' },
];

describe('release 1: dumps', () => {
  const { bench, hold, start } = useJobs();
  const record = recordOf('dumps');
  const nodes = {
    open: { type: 'nfc-simulate', operation: 'place', cardType: 'dump' },
    restore: { type: 'nfc-card', operation: 'restore', allowDangerous: true },
    dump: { type: 'nfc-card', operation: 'dump', format: '', includeKeys: true, keys: 'keys' },
  };

  for (const file of sampleOf(fixturesIn('dumps'), 4)) {
    const [type, format] = file.split('.');
    const payload = fixture('dumps', file);
    const memory = fixture('cards', `${type}.locked.bin`);

    it(`${file} opens as its card, is written the same, and restores a blank card`, async () => {
      await start(nodes, { keys: KEYS });
      await bench.succeeds('open', { payload });
      const [opened] = bench.field.cards;
      assert.deepEqual([opened.type, opened.memory], [type, memory]);

      const dumped = await bench.succeeds('dump', { format });
      assert.deepEqual(Buffer.from(dumped.payload), payload);

      const blank = await hold({ type, uid: opened.uid });
      assert.notDeepEqual(blank.memory, memory);
      const restored = await bench.succeeds('restore', { payload });
      assert.deepEqual(blank.memory, memory);
      record.assertKept(file, {
        isText: typeof dumped.payload === 'string',
        dump: dumped.report,
        restore: restored.report,
      });
    });
  }
});

describe('release 1: a purse', () => {
  const { bench, hold, start } = useJobs();
  const purse = { type: 'nfc-value', block: 5, backup: 6, keys: 'keys' };
  const nodes = {
    balance: { ...purse, operation: 'read' },
    charge: { ...purse, operation: 'decrement', minimum: 0 },
    'top up': { ...purse, operation: 'increment' },
    'no backup': { ...purse, operation: 'read', backup: '' },
  };
  const gives = async (node, payload) => (await bench.succeeds(node, { payload })).payload;
  const imageOf = (state) => fixture('cards', `classic-1k.purse-${state}.bin`);
  beforeEach(() => start(nodes, { keys: KEYS }));

  for (const state of ['1000', 'torn']) {
    it(`(${state}) holds 1000, and is charged to the same bytes`, async () => {
      const card = await hold({ memory: imageOf(state) });
      if (state === 'torn') await bench.fails('no backup', {}, 'NOT_A_VALUE_BLOCK');
      assert.equal(await gives('balance'), 1000);
      assert.equal(await gives('charge', 250), 750);
      assert.deepEqual(card.memory, imageOf('750'));
      await bench.fails('charge', { payload: 751 }, 'VALUE_LIMIT');
      assert.equal(await gives('top up', 250), 1000);
      assert.deepEqual(card.memory, imageOf('1000'));
    });
  }
});

describe('release 1: NDEF', () => {
  const { bench, hold, start } = useJobs();
  const record = recordOf('ndef');
  const nodes = {
    read: { type: 'nfc-ndef', operation: 'read' },
    write: { type: 'nfc-ndef', operation: 'write' },
  };
  const read = async () => (await bench.succeeds('read')).payload;

  const files = fixturesIn('cards').filter((name) => name.includes('.ndef'));
  for (const file of sampleOf(files, 5)) {
    it(`${file} reads the same, and takes another message`, async () => {
      await start(nodes, { reader: EVERY_TECHNOLOGY });
      await hold({ type: file.split('.')[0], memory: fixture('cards', file) });
      record.assertKept(file, await read());
      await bench.succeeds('write', { payload: RECORDS });
      assert.deepEqual(
        (await read()).map(({ data }) => data),
        RECORDS.map(({ data }) => data),
      );
    });
  }
});
