const assert = require('node:assert/strict');
const { dumpCard } = require('../../dist/lib/cards/whole/dump');
const { restoreCard } = require('../../dist/lib/cards/whole/restore');
const { readDump } = require('../../dist/lib/formats/dumps/read-dump');
const { TYPE2_PRODUCTS } = require('../../dist/lib/formats/type2-products');
const { CARD_QUIRK_VARIANTS } = require('../../dist/lib/simulator/cards/catalog');
const { sampleOf } = require('../support/depth');
const { hex, keysOf, startRig } = require('../support/rig');
const { cardWith, dumpOf, pageOf } = require('./helpers');

const PASSWORD = keysOf('tag = 01020304');
const PROTECTED_213 = { 5: '11223344', 41: '04000006', 42: '83050000', 43: '01020304 ABCD0000' };
const KEY_C = '00112233445566778899AABBCCDDEEFF';
const PROTECTED_C = { 9: '11223344', 42: '06000000', 44: '7766554433221100 FFEEDDCCBBAA9988' };
const OTHER_UID = '04112233445566';

describe('a whole tag', () => {
  let rig;
  beforeEach(async () => (rig = await startRig()));

  for (const [type, { lastUserPage }] of Object.entries(TYPE2_PRODUCTS)) {
    it(`is dumped and restored: ${type}`, async () => {
      const original = await rig.place(
        cardWith(type, { 4: '01020304', [lastUserPage]: '05060708' }),
      );
      const { file, report } = await rig.run(original, dumpCard, { format: 'raw' });
      assert.deepEqual(report.unknown, []);
      const copy = await rig.place({ type, uid: OTHER_UID });
      const job = { dump: readDump(file).dump, allowDangerous: true };
      assert.deepEqual((await rig.run(copy, restoreCard, job)).written, [4, lastUserPage]);
      assert.deepEqual(copy.memory.subarray(10), original.memory.subarray(10));
    });
  }

  it('keeps the version, signature and counters in a format that has them', async () => {
    const details = { signature: Buffer.alloc(32, 5), counters: [1, 2, 300] };
    const card = await rig.place({ type: 'ultralight-ev1-11', ...details });
    const { dump } = readDump((await rig.run(card, dumpCard, { format: 'flipper' })).file);
    assert.deepEqual(dump.version, hex('0004030101000B03'));
    assert.deepEqual(
      { signature: dump.signature, counters: dump.counters.map(({ value }) => value) },
      details,
    );
  });

  it('marks protected pages as unknown, wherever they start', async () => {
    for (const start of [4, 5, 6, 7, 8]) {
      const card = await rig.place(
        cardWith('ntag213', { ...PROTECTED_213, 41: `0400000${start}` }),
      );
      const { file, report } = await rig.run(card, dumpCard, { format: 'flipper' });
      assert.deepEqual([report.unknown[0], report.unknown.at(-1)], [start, 42]);
      assert.equal(readDump(file).dump.memory.indexOf(null), start * 4);
      await assert.rejects(rig.run(card, dumpCard, { format: 'raw' }), { code: 'AUTH_FAILED' });
      await rig.lift(card);
    }
  });

  it('copies protection with its secret, under every reading of the data sheets', async () => {
    for (const quirks of [{}, ...sampleOf(CARD_QUIRK_VARIANTS, 3)]) {
      for (const [type, content, keys] of [
        ['ntag213', PROTECTED_213, PASSWORD],
        ['ultralight-c', PROTECTED_C, keysOf(KEY_C)],
      ]) {
        rig = await startRig();
        const original = await rig.place(cardWith({ type, quirks }, content));
        const { file } = await rig.run(original, dumpCard, {
          keys,
          format: 'raw',
          includeKeys: true,
        });
        assert.deepEqual(file, original.memory);
        const copy = await rig.place({ type, quirks, uid: OTHER_UID });
        const job = { keys, dump: readDump(file).dump, allowDangerous: true };
        await rig.run(copy, restoreCard, job);
        assert.deepEqual(copy.memory.subarray(10), original.memory.subarray(10));
        assert.deepEqual((await rig.run(copy, restoreCard, job)).written, []);
      }
    }
  });

  it('switches no protection on whose password the dump lacks', async () => {
    const original = await rig.place(cardWith('ntag213', PROTECTED_213));
    const { file } = await rig.run(original, dumpCard, { keys: PASSWORD, format: 'raw' });
    assert.deepEqual(file.subarray(43 * 4), Buffer.alloc(8));
    const copy = await rig.place({ type: 'ntag213', uid: OTHER_UID });
    const job = { dump: readDump(file).dump, allowDangerous: true };
    const { written, skipped } = await rig.run(copy, restoreCard, job);
    assert.deepEqual([written, skipped['unknown-key']], [[5], [41, 42, 43, 44]]);
  });

  it('tries no password from a list of several, and a wrong one only once', async () => {
    const card = await rig.place(cardWith('ntag213', PROTECTED_213));
    const job = { keys: keysOf('x = 0A0B0C0D\ny = 01020304'), format: 'flipper' };
    await assert.rejects(rig.run(card, dumpCard, job), { code: 'INVALID_INPUT' });
    await assert.rejects(rig.run(card, dumpCard, { ...job, key: 'x' }), { code: 'AUTH_FAILED' });
    assert.equal(card.failedAttempts, 1);
  });

  it('restores only user pages without allowDangerous, and clears no one-way bit', async () => {
    const dump = dumpOf(cardWith('ntag213', { ...PROTECTED_213, 3: 'E1101000', 40: '010000BD' }));
    const card = await rig.place({ type: 'ntag213' });
    const { written, skipped } = await rig.run(card, restoreCard, { dump });
    assert.deepEqual(written, [5]);
    assert.deepEqual(skipped, { uid: [0, 1], 'one-way': [3], dangerous: [40, 41, 42, 43, 44] });
    assert.deepEqual(pageOf(card, 3), hex('E1101200'));
  });

  it('checks locks, protection and the type before the first write', async () => {
    const dump = dumpOf(cardWith('ntag213', { 4: '01010101', 15: '01010101', 39: '01010101' }));
    for (const [type, content, code] of [
      ['ntag213', { 2: '00480080' }, 'ACCESS_DENIED'],
      ['ntag213', { 40: '000800BD' }, 'ACCESS_DENIED'],
      ['ntag213', { 41: '04000020' }, 'AUTH_FAILED'],
      ['ntag213', PROTECTED_213, 'AUTH_FAILED'],
      ['ntag215', {}, 'WRONG_CARD_TYPE'],
      ['classic-1k', {}, 'WRONG_CARD_TYPE'],
    ]) {
      const card = await rig.place(cardWith(type, content));
      await assert.rejects(rig.run(card, restoreCard, { dump }), { code });
      assert.equal(card.writeCount, 0);
      await rig.lift(card);
    }
  });
});
