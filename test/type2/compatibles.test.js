const assert = require('node:assert/strict');
const fs = require('node:fs');
const { formatNdef, lockNdef } = require('../../dist/lib/cards/ndef/operations');
const { readPages, writePages } = require('../../dist/lib/cards/type2/pages');
const { protect } = require('../../dist/lib/cards/type2/protection');
const { dumpCard } = require('../../dist/lib/cards/whole/dump');
const { upTo } = require('../../dist/lib/cards/whole/job');
const { restoreCard } = require('../../dist/lib/cards/whole/restore');
const { checkCard } = require('../../dist/lib/check/card-checks');
const { readDump } = require('../../dist/lib/formats/dumps/read-dump');
const { writeDump } = require('../../dist/lib/formats/dumps/write-dump');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { readMemory } = require('../../dist/nodes/nfc-reader/admin/read-memory');
const { cardOfDump } = require('../../dist/nodes/nfc-simulate/from-dump');
const { allowDangerous, read, textOfSize, write } = require('../ndef/helpers');
const { sampleOf } = require('../support/depth');
const { hex, keysOf, startRig } = require('../support/rig');
const { describeWithShared, sharedPath } = require('../support/shared');
const { cardWith, pageOf } = require('../whole/helpers');

const keys = keysOf('site = 11223344');
const OTHER_UID = '1D112233445566';

/** The card, its last user page and its longest message. */
const GUESSED = [
  [{ type: 'fudan-144' }, 39, 137],
  [{ type: 'fudan-144', pastEnd: 'zeros' }, 39, 137],
  [{ type: 'fudan-504', pastEnd: 'silence', quirks: { unknownCommand: 'nak' } }, 129, 492],
  [{ type: 'fudan-888' }, 225, 868],
  [{ type: 'ntag215', version: '007F040201001103' }, 129, 492],
  [{ type: 'ntag213-tt' }, 39, 137],
  [{ type: 'ntag210-micro' }, 15, 46],
  [{ type: 'ntag-i2c-1k' }, 225, 868],
  [{ type: 'ntag223-dna' }, 39, 142],
  [{ type: 'ntag224-dna' }, 55, 206],
  [{ type: 'st25tn01k' }, 43, 158],
  [{ type: 'my-d-move' }, 35, 126],
  [{ type: 'type2', blockCount: 100 }, 99, 380],
];

describe('tags that are not in the table', () => {
  let rig;
  beforeEach(async () => (rig = await startRig()));

  for (const [options, lastUserPage, capacity] of sampleOf(GUESSED, 5)) {
    it(`uses all user memory, and no other, of ${JSON.stringify(options)}`, async () => {
      const tag = await rig.place(options);
      const settingsOf = ({ memory }) =>
        Buffer.concat([memory.subarray(10, 16), memory.subarray((lastUserPage + 1) * 4)]);
      const delivered = settingsOf(tag);

      await rig.run(tag, writePages, { page: lastUserPage, data: hex('01020304') });
      const last = await rig.run(tag, readPages, { page: lastUserPage, count: 1 });
      assert.deepEqual(last, hex('01020304'));
      const tooLong = { page: lastUserPage, data: Buffer.alloc(5, 1), allowDangerous };
      await assert.rejects(rig.run(tag, writePages, tooLong), { code: 'INVALID_INPUT' });
      await assert.rejects(write(rig, tag, textOfSize(capacity + 1)), { code: 'INVALID_INPUT' });
      await write(rig, tag, textOfSize(capacity));
      for (const job of [lockNdef, protect]) {
        await assert.rejects(rig.run(tag, job, { keys, page: 4, allowDangerous }), {
          code: 'WRONG_CARD_TYPE',
          message: /not known for certain/,
        });
      }
      assert.deepEqual(settingsOf(tag), delivered);

      const view = await rig.clock.run(readMemory(rig.reader, { uid: tag.uid }));
      const rows = view.groups.flatMap((group) => group.rows).filter(({ role }) => role === 'data');
      assert.deepEqual(rows.at(-1).bytes, [...pageOf(tag, lastUserPage)]);
      assert.deepEqual(view.ndef.records, [{ type: 'text', content: textOfSize(capacity) }]);

      // Locks in the dump must not reach a tag whose map is a guess.
      tag.memory[11] = 0xff;
      const user = ({ memory }) => memory.subarray(16, (lastUserPage + 1) * 4);
      const copy = await rig.place({ ...options, uid: OTHER_UID });
      for (const format of ['raw', 'flipper']) {
        const { file, report } = await rig.run(tag, dumpCard, { format });
        assert.deepEqual(report.unknown, []);
        const { dump } = readDump(file);
        assert.deepEqual(user(createCard(cardOfDump(dump))), user(tag));
        const { skipped } = await rig.run(copy, restoreCard, { dump, allowDangerous });
        assert.ok(skipped['unknown-layout'].includes(2));
        assert.deepEqual([user(copy), settingsOf(copy)], [user(tag), delivered]);
      }
    });
  }

  it('takes variants and exact copies for the product that they equal', async () => {
    for (const [type, version] of [
      ['ntag213', '0053040201000F03'],
      ['ntag213', '0004040401000F03'],
      ['ntag215', '0005340201001103'],
      ['ntag216', '0004040401001303'],
      ['ultralight-ev1-21', '0034210101000E00'],
    ]) {
      const tag = await rig.place({ type, version });
      assert.equal(rig.reader.cards[0].type, type);
      await rig.lift(tag);
    }
  });

  it('passes nfc-check', async () => {
    for (const type of ['fudan-504', 'ntag224-dna', 'my-d-move']) {
      const tag = createCard({ type });
      const results = [];
      const report = { check: async (_, step) => results.push(await step()) };
      const ask = (action) => rig.field[action](tag);
      const { reader, clock } = rig;
      await clock.run(checkCard({ reader, report, clock, waitMs: 1000, ask }));
      assert.match(results.join('; '), /^type2.*50 alike.*noticed$/);
    }
  });

  it('formats a blank one for the memory that is certain', async () => {
    for (const [type, container] of [
      ['fudan-504', 'E1103F00'],
      ['ultralight-nano', 'E1100500'],
      ['st25tn01k', 'E1100600'],
    ]) {
      const tag = await rig.place(cardWith(type, { 3: '00000000 00000000' }));
      await rig.run(tag, formatNdef, { allowDangerous });
      assert.deepEqual(pageOf(tag, 3), hex(container));
    }
  });

  it('stays out of the configuration of a fake that claims more than it has', async () => {
    for (const [type, lastUserPage] of [
      ['fudan-144', 39],
      ['my-d-move', 35],
    ]) {
      const tag = await rig.place(cardWith(type, { 3: 'E1103E00' }));
      await assert.rejects(write(rig, tag, textOfSize(143)), { code: 'INVALID_INPUT' });
      const past = { page: lastUserPage + 1, data: hex('01020304') };
      await assert.rejects(rig.run(tag, writePages, past), { code: 'PROTECTED' });
      await write(rig, tag, 'fits');
      assert.deepEqual(await read(rig, tag), ['fits']);
    }
  });

  it('goes around lock bytes that lie among the user pages', async () => {
    const tag = await rig.place(cardWith('type2', { 4: '0103A020 440300FE' }));
    await write(rig, tag, textOfSize(200));
    assert.deepEqual(await read(rig, tag), [textOfSize(200)]);
    const across = { page: 39, data: Buffer.alloc(8, 1) };
    await assert.rejects(rig.run(tag, writePages, across), { code: 'INVALID_INPUT' });
    await assert.rejects(rig.run(tag, writePages, { ...across, page: 40 }), { code: 'PROTECTED' });
    assert.deepEqual(pageOf(tag, 40), hex('00000000'));
  });

  it('says what lies in a second sector', async () => {
    const tag = await rig.place(cardWith('ntag-i2c-plus-2k', { 4: '03FF0400' }));
    await assert.rejects(read(rig, tag), { code: 'UNSUPPORTED', message: /second sector/ });
    const { report } = await rig.run(tag, dumpCard, { format: 'raw' });
    assert.deepEqual(report.unknown, upTo(512, 256));
  });

  for (const [from, access] of [
    ['04', '00'],
    ['04', '80'],
    ['2A', '80'],
  ]) {
    it(`opens a Fudan with its password (AUTH0 ${from}, ACCESS ${access})`, async () => {
      const content = { 131: `040000${from} ${access}000000 11223344` };
      const tag = await rig.place(cardWith('fudan-504', content));
      await assert.rejects(write(rig, tag, textOfSize(310)));
      await assert.rejects(rig.run(tag, lockNdef, { allowDangerous }));
      assert.equal(tag.writeCount, 0);
      const { report } = await rig.run(tag, dumpCard, { format: 'flipper' });
      const hidden = access === '80' ? upTo(128, parseInt(from, 16)) : [];
      assert.deepEqual(report.unknown.slice(report.unknown.length - hidden.length), hidden);
      await write(rig, tag, textOfSize(310), { keys });
      assert.deepEqual(await read(rig, tag, { keys }), [textOfSize(310)]);
      const { file } = await rig.run(tag, dumpCard, { keys, format: 'raw' });
      assert.deepEqual(file, Buffer.concat([tag.memory.subarray(0, 133 * 4)], 135 * 4));
    });
  }

  it('restores the shortened dumps of release 1', async () => {
    for (const [type, savedAs, pages, formats] of [
      ['fudan-144', 'ntag203', 42, ['raw', 'flipper']],
      ['fudan-504', 'ntag203', 42, ['raw', 'flipper']],
      ['st25tn01k', 'ntag203', 42, ['raw', 'flipper']],
      ['feiju-213', 'type2', 36, ['raw', 'proxmark-json']],
      ['ntag224-dna', 'type2', 68, ['raw', 'proxmark-json']],
    ]) {
      const { memory, version } = cardWith(type, { 35: '01020304' });
      for (const format of formats) {
        const saved = { type: savedAs, version, memory: [...memory.subarray(0, pages * 4)] };
        const { dump } = readDump(writeDump(saved, format, { fillWithZeros: true }).file);
        const tag = await rig.place({ type });
        assert.deepEqual((await rig.run(tag, restoreCard, { dump })).written, [35]);
        await rig.lift(tag);
      }
    }
  });

  it('takes no dump with more data than it has room for', async () => {
    const { dump } = readDump(cardWith('type2', { 50: '01020304' }).memory);
    const tag = await rig.place({ type: 'fudan-144' });
    await assert.rejects(rig.run(tag, restoreCard, { dump }), { code: 'WRONG_CARD_TYPE' });
  });

  it("reports a dump whose header names another UID than the tag's pages", async () => {
    const { memory, uid } = createCard({ type: 'ntag213' });
    const saved = { type: 'ntag213', uid: hex(OTHER_UID), memory: [...memory] };
    const { dump } = readDump(writeDump(saved, 'flipper').file);
    const { uidMismatch } = await rig.run(await rig.place({ type: 'ntag213' }), restoreCard, {
      dump,
    });
    assert.deepEqual(uidMismatch, { header: OTHER_UID, memory: uid });
  });
});

describeWithShared("a Flipper's dump of Feiju's NTAG213", () => {
  it('is simulated, and restored to an NTAG213', async () => {
    const { dump } = readDump(fs.readFileSync(sharedPath('inputs/feiju-ntag213.nfc')));
    const rig = await startRig();
    const simulated = await rig.place(cardOfDump(dump));
    const tag = await rig.place({ type: 'ntag213', uid: '04112233445566' });
    await rig.run(tag, restoreCard, { dump });
    for (const card of [simulated, tag])
      assert.deepEqual(await read(rig, card), ['02190530012300']);
  });
});
