const assert = require('node:assert/strict');
const fs = require('node:fs');
const { sampleOf } = require('../support/depth');
const { hex } = require('../support/rig');
const { describeWithShared, sharedJson, sharedPath } = require('../support/shared');
const { until } = require('../support/until');
const { decoys } = require('../whole/helpers');
const { blockOf, useBench } = require('./harness');

const keys = { type: 'nfc-keys' };
const LIST = { keys: { keys: 'staff = A0A1A2A3A4A5\nadmin = B0B1B2B3B4B5' } };
const node = (settings) => ({ type: 'nfc-card', keys: 'keys', tryFactoryKey: true, ...settings });
const SET_KEYS = { operation: 'set-keys', sectors: '1-2', keyA: 'staff', keyB: 'admin' };
const load = { type: 'nfc-simulate', operation: '', cardType: 'dump' };

describe('nfc-card', () => {
  const bench = useBench();

  it('issues a card, dumps it, and restores the dump on another', async () => {
    await bench.start(
      {
        keys,
        issue: node({
          ...SET_KEYS,
          access: 'custom',
          rules: 'read: B, write: B',
          allowDangerous: true,
        }),
        dump: node({ format: 'mct', includeKeys: true }),
        restore: node({ operation: 'restore', allowDangerous: true }),
      },
      LIST,
    );
    const first = bench.place({ type: 'classic-mini' });
    blockOf(first, 4).fill(7);
    const issued = await bench.succeeds('issue', { payload: 'kept' });
    assert.deepEqual(issued.report, { changed: [1, 2], unchanged: [], frozen: false });
    assert.equal(issued.payload, 'kept');
    assert.deepEqual(blockOf(first, 7), hex('A0A1A2A3A4A5 0F00FF69 B0B1B2B3B4B5'));
    const { payload } = await bench.succeeds('dump');
    bench.field.remove(first);
    const second = bench.place({ type: 'classic-mini', uid: '01020304' });
    assert.deepEqual((await bench.succeeds('restore', { payload })).report.written, [4, 7, 11]);
    assert.deepEqual(second.memory.subarray(16), first.memory.subarray(16));
    assert.equal(bench.statuses.get('restore').fill, 'green');
  });

  it('lets no message tick a box, and does not guess what is for good', async () => {
    const empty = { includeKeys: '', allowDangerous: '', allowFreeze: '', uidMode: '' };
    const ticks = { includeKeys: true, allowDangerous: true, allowFreeze: true };
    await bench.start({ keys, any: node({ ...SET_KEYS, ...empty, operation: '' }) }, LIST);
    const card = bench.place({ type: 'classic-mini', uid: '04112233445566' });
    const { payload } = await bench.succeeds('any', { ...ticks, operation: 'dump' });
    assert.deepEqual(payload.subarray(48, 64), hex('000000000000 FF078069 000000000000'));
    await bench.fails('any', { ...ticks, operation: 'set-keys' }, 'PROTECTED');
    const personalize = { ...ticks, operation: 'personalize-uid' };
    await bench.fails('any', personalize, 'INVALID_INPUT', /uidMode/);
    await bench.fails('any', { ...personalize, uidMode: 'random' }, 'PROTECTED');
    await bench.fails('any', { operation: 'restore', payload: 'hello' }, 'INVALID_INPUT');
    await bench.fails('any', { operation: 'dump', card: {} }, 'INVALID_INPUT');
    assert.equal(card.writeCount, 0);
  });

  it('personalises a UID', async () => {
    const once = {
      type: 'nfc-card',
      operation: 'personalize-uid',
      uidMode: '4-byte',
      allowDangerous: true,
    };
    await bench.start({ once, detect: { type: 'nfc-detect' } });
    const card = bench.place({ uid: '04112233445566' });
    await bench.succeeds('once');
    assert.deepEqual([(await bench.nth('detect', 2)).payload, card.uid.length], [card.uid, 8]);
  });

  it('shows progress, and gives up a long search for a deploy', async () => {
    const flow = { keys, dump: node({ tryFactoryKey: false }) };
    await bench.start(flow, { keys: { keys: decoys(5000) } });
    bench.place();
    bench.node('dump').receive({});
    await until(() => bench.statuses.get('dump')?.fill === 'blue');
    await bench.deploy({ ...flow, read: { type: 'nfc-read', block: 4 } }, 'full');
    await bench.succeeds('read');
  });

  it('takes a pasted dictionary, and still names the line of a mistake', async () => {
    const pasted =
      '\uFEFF# Default keys\r\n\r\na0a1a2a3a4a5,//MAD\r\n; old\r\nb0b1b2b3b4b5 -- door\r\nffffffffffff,\r\nFFFFFFFFFFFF\r\n';
    await bench.start(
      { keys, bad: keys, dump: node({ tryFactoryKey: false }), fail: node({ keys: 'bad' }) },
      { keys: { keys: pasted }, bad: { keys: `${pasted}a0a1a2a3a4a5,b0b1b2b3b4b5` } },
    );
    bench.place({ type: 'classic-mini' });
    assert.equal((await bench.succeeds('dump')).payload.length, 320);
    await bench.fails('fail', {}, 'INVALID_INPUT', /line 8/i);
  });

  it('simulates a dump without keys as a card with the factory key, anew each time', async () => {
    await bench.start({ load, dump: { type: 'nfc-card' }, write: { type: 'nfc-write', block: 4 } });
    const original = bench.place({ type: 'classic-mini', uid: '0A0B0C0D' });
    const { payload } = await bench.succeeds('dump');
    bench.field.remove(original);
    for (let round = 0; round < 2; round++) {
      await bench.succeeds('load', { operation: 'place', payload });
      assert.deepEqual((await bench.succeeds('dump', { wait: 150_000 })).payload, payload);
      await bench.succeeds('write', { payload: 'changed' });
    }
    await bench.succeeds('load', { operation: 'remove', payload });
    await bench.fails('dump', {}, 'NO_CARD');
    await bench.fails('load', { operation: 'place' }, 'INVALID_INPUT');
  });
});

describeWithShared('the public dumps, through the nodes', () => {
  const bench = useBench();
  const read = (name) => fs.readFileSync(sharedPath(`cards/${name}`));

  const dumps = Object.entries(sharedJson('cards/expected.json'));
  for (const [name, { expected }] of sampleOf(dumps, 3)) {
    const values = expected.blockValues ?? expected.pageValues;
    if (!values) continue;
    it(`loads ${name} and reads it back`, async () => {
      // The Ultralight C's file lacks its key, so the simulated tag has the factory's.
      const secrets = 'ntag213 = 953F52FF\nc = 49454D4B41455242214E4143554F5946';
      const list = { keys: { keys: `${read('std.keys')}\n${secrets}` } };
      const dump = node({ tryFactoryKey: false, includeKeys: 'blockValues' in expected });
      await bench.start({ keys, load, dump }, list);
      await bench.succeeds('load', { operation: 'place', payload: read(name) });
      const { payload, card, report } = await bench.succeeds('dump');
      const size = expected.blocks ? 16 : 4;
      assert.deepEqual([card.uid, report.unknown], [expected.uid, []]);
      assert.equal(card.type, expected.type.toLowerCase().replace(' ', '-'));
      assert.equal(payload.length / size, expected.blocks ?? expected.pages);
      for (const [address, value] of Object.entries(values)) {
        assert.deepEqual(
          payload.subarray(address * size, (+address + 1) * size),
          hex(value),
          address,
        );
      }
    });
  }
});
