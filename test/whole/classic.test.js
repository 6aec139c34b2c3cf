const assert = require('node:assert/strict');
const { dumpCard } = require('../../dist/lib/cards/whole/dump');
const { restoreCard } = require('../../dist/lib/cards/whole/restore');
const { setKeys } = require('../../dist/lib/cards/whole/set-keys');
const { encodeAccessBits } = require('../../dist/lib/formats/access-bits');
const { readDump } = require('../../dist/lib/formats/dumps/read-dump');
const { CARD_QUIRK_VARIANTS } = require('../../dist/lib/simulator/cards/catalog');
const { sampleOf } = require('../support/depth');
const { blockOf, describeEachPair, hex, keysOf, startRig } = require('../support/rig');
const { FACTORY, KEYS, READ_A_WRITE_B, cardWith, dumpOf, preset } = require('./helpers');

const DATA = '11'.repeat(16);
const FOREIGN = 'E0E1E2E3E4E5 78778869 E0E1E2E3E4E5';
const ONLY_B_READS = 'A0A1A2A3A4A5 0F00FF69 B0B1B2B3B4B5';
const OWN = { keys: KEYS, tryFactoryKey: true };
const DANGEROUS = { ...OWN, allowDangerous: true };
const ROTATE = { ...DANGEROUS, sectors: [1], keyA: 'c', keyB: 'd', conditions: preset('purse') };
const issued = (options = 'classic-mini') =>
  cardWith(options, { 1: DATA, 4: DATA, 7: READ_A_WRITE_B, 9: DATA, 11: ONLY_B_READS });

async function roundTrip(rig, type, quirks) {
  const original = await rig.place(issued({ type, quirks }));
  const { file } = await rig.run(original, dumpCard, { ...OWN, format: 'raw', includeKeys: true });
  assert.deepEqual(file, original.memory);
  const copy = await rig.place({ type, quirks, uid: '04112233445566' });
  const job = { dump: readDump(file).dump, allowDangerous: true };
  const { written, skipped, sameUid } = await rig.run(copy, restoreCard, job);
  assert.deepEqual([written, skipped, sameUid], [[1, 4, 7, 9, 11], { uid: [0] }, false]);
  assert.deepEqual(copy.memory.subarray(16), original.memory.subarray(16));
  assert.deepEqual((await rig.run(copy, restoreCard, job)).written, []);
  assert.deepEqual((await rig.run(copy, setKeys, ROTATE)).changed, [1]);
  assert.deepEqual(blockOf(copy, 7), hex('C0C1C2C3C4C5 08778F69 D0D1D2D3D4D5'));
}

describeEachPair('a whole Classic', (pair) => {
  it('is dumped, restored and given new keys', async () =>
    roundTrip(await startRig(pair), 'classic-mini'));
});

describe('a whole Classic', () => {
  let rig;
  beforeEach(async () => (rig = await startRig()));
  const refuses = async (card, job, options, code, message = /./) => {
    await assert.rejects(rig.run(await rig.place(card), job, options), { code, message });
    assert.equal(card.writeCount, 0);
    await rig.lift(card);
  };

  it('works on a 4K, and under every reading of the data sheet', async () => {
    await roundTrip(rig, 'classic-4k');
    for (const quirks of sampleOf(CARD_QUIRK_VARIANTS, 3))
      await roundTrip(await startRig(), 'classic-mini', quirks);
  });

  it('dumps no key unless asked, not even a readable key B', async () => {
    const card = await rig.place(issued());
    for (const format of ['raw', 'mct', 'flipper', 'eml', 'proxmark-json']) {
      const { file, report } = await rig.run(card, dumpCard, { ...OWN, format });
      const text = Buffer.isBuffer(file) ? file.toString('hex') : file.replaceAll(' ', '');
      assert.doesNotMatch(text, /a0a1a2|b0b1b2|ffffff/i);
      assert.deepEqual(report, { unknown: [], withoutKeys: [3, 7, 11, 15, 19] });
    }
  });

  it('marks what it cannot read, and gives zeros for it only when told to', async () => {
    const card = await rig.place(cardWith('classic-mini', { 4: DATA, 7: FOREIGN }));
    const { file, report } = await rig.run(card, dumpCard, { format: 'flipper' });
    assert.deepEqual(report.unknown, [4, 5, 6, 7]);
    assert.deepEqual(readDump(file).dump.memory.slice(64, 128), Array(64).fill(null));
    await refuses(card, dumpCard, { format: 'raw' }, 'AUTH_FAILED', /Blocks 4-7 could not/);
    await rig.place(card);
    const filled = await rig.run(card, dumpCard, { format: 'raw', fillUnknown: true });
    assert.deepEqual(filled.report, report);

    const target = await rig.place(
      cardWith({ type: 'classic-mini', uid: '01020304' }, { 4: DATA }),
    );
    const job = { dump: readDump(filled.file).dump, allowDangerous: true };
    const { skipped } = await rig.run(target, restoreCard, job);
    assert.deepEqual(skipped, { uid: [0], unknown: [4, 5, 6, 7], 'unknown-key': [3, 11, 15, 19] });
    assert.equal(target.writeCount, 0);
  });

  it('does not fall back from a key store to the factory key', async () => {
    await refuses(cardWith('classic-mini'), dumpCard, { keys: KEYS, format: 'mct' }, 'AUTH_FAILED');
    const job = { ...ROTATE, tryFactoryKey: false };
    await refuses(cardWith('classic-mini'), setKeys, job, 'AUTH_FAILED', /factory key/);
  });

  it('restores only data without allowDangerous', async () => {
    const card = await rig.place({ type: 'classic-1k' });
    const { written, skipped } = await rig.run(card, restoreCard, { dump: dumpOf(issued()) });
    assert.deepEqual(
      [written, skipped.dangerous],
      [
        [1, 4, 9],
        [3, 7, 11, 15, 19],
      ],
    );
    assert.deepEqual(blockOf(card, 7), hex(FACTORY));
  });

  it('checks the whole card and the whole dump before the first write', async () => {
    const job = (content, type = 'classic-mini') => ({
      ...DANGEROUS,
      dump: dumpOf(cardWith(type, { 1: DATA, ...content })),
    });
    const mini = (content) => cardWith('classic-mini', content);
    await refuses(mini({ 19: FOREIGN }), restoreCard, job(), 'AUTH_FAILED', /sector 4/);
    const readOnly = { 19: 'A0A1A2A3A4A5 078F0F69 B0B1B2B3B4B5' };
    await refuses(mini(readOnly), restoreCard, job({ 18: DATA }), 'ACCESS_DENIED', /Block 18/);
    await refuses(mini(readOnly), restoreCard, job(), 'ACCESS_DENIED', /Sector 4 is frozen/);
    const unsound = job({ 19: 'FFFFFFFFFFFF FF078169' });
    await refuses(mini(), restoreCard, unsound, 'PROTECTED', /sector 4/);
    await refuses(
      mini(),
      restoreCard,
      job({ 20: DATA }, 'classic-1k'),
      'WRONG_CARD_TYPE',
      /block 20/,
    );
    await refuses(cardWith('ntag213'), restoreCard, job(), 'WRONG_CARD_TYPE');
    await refuses(mini({ 19: FOREIGN }), setKeys, { ...ROTATE, sectors: 'all' }, 'AUTH_FAILED');

    const report = await rig.run(await rig.place(mini()), restoreCard, job({}, 'classic-1k'));
    assert.deepEqual([report.written, report.skipped['not-on-card'].length], [[1], 44]);
  });

  it('guards set-keys', async () => {
    const forever = preset('read-only-forever');
    for (const [change, code, text] of [
      [{ allowDangerous: false }, 'PROTECTED', /Allow dangerous writes/],
      [{ conditions: forever }, 'PROTECTED', /freeze/],
      [{ sectors: [1, 5] }, 'INVALID_INPUT', /no sector 5/],
      [{ keyB: undefined }, 'INVALID_INPUT', /Key B/],
      [{ keyA: undefined }, 'INVALID_INPUT', /Key A/],
      [{ keyA: 'C0C1C2C3C4C5' }, 'INVALID_INPUT', /^[^0]*no key of that name[^0]*$/],
      [{ keys: keysOf('c = slot 1\nd = slot 2') }, 'INVALID_INPUT', /chip/],
    ]) {
      await refuses(cardWith('classic-mini'), setKeys, { ...ROTATE, ...change }, code, text);
    }
    const card = await rig.place(issued());
    const freeze = { ...ROTATE, conditions: forever, allowFreeze: true };
    assert.deepEqual(await rig.run(card, setKeys, freeze), {
      changed: [1],
      unchanged: [],
      frozen: true,
    });
    assert.deepEqual((await rig.run(card, setKeys, freeze)).unchanged, [1]);
  });

  it('changes every sector whose rules allow it, and refuses the others untouched', async () => {
    for (let condition = 0; condition < 8; condition++) {
      const bits = encodeAccessBits([0, 0, 0, condition]).toString('hex');
      const card = cardWith('classic-mini', { 7: `A0A1A2A3A4A5 ${bits}40 B0B1B2B3B4B5` });
      const job = { ...DANGEROUS, sectors: [1], conditions: preset('factory') };
      if (![1, 3, 5].includes(condition))
        await refuses(card, setKeys, job, 'ACCESS_DENIED', /frozen/);
      else {
        await rig.run(await rig.place(card), setKeys, job);
        assert.deepEqual(blockOf(card, 7), hex('FFFFFFFFFFFF FF078040 FFFFFFFFFFFF'));
        await rig.lift(card);
      }
    }
  });
});
