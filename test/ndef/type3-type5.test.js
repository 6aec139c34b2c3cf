const assert = require('node:assert/strict');
const ndef = require('../../dist/lib/cards/ndef/operations');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { sampleOf } = require('../support/depth');
const { pairsWith, startRigFor } = require('../support/addressed');
const { describeEachPair, hex } = require('../support/rig');
const { sweepFrames } = require('../support/sweep');

const allowDangerous = true;
const technologyOf = ({ type }) => (type.startsWith('felica') ? 'F' : 'V');
const ofLength = (length) => {
  const data = Buffer.alloc(length - (length > 258 ? 6 : 3), 0x5a);
  return { data, message: encodeMessage({ recordType: 'unknown', data }) };
};

async function withTag(options, pair) {
  const rig = await startRigFor(technologyOf(options), pair);
  const card = await rig.place(options);
  const run = (job, settings) => rig.run(card, job, settings);
  const write = (text, more) => run(ndef.writeNdef, { message: encodeMessage(text), ...more });
  const read = async () => (await run(ndef.readNdef)).map(({ data }) => data);
  return { card, run, write, read };
}

/** Each with the length of its longest message. */
const TAGS = [
  [{ type: 'icode-slix' }, 102],
  [{ type: 'iso15693' }, 496],
  [{ type: 'iso15693', blockSize: 4, blockCount: 8, writeOption: 'required' }, 22],
  [{ type: 'iso15693', blockSize: 32, blockCount: 70 }, 2228],
  [{ type: 'felica-lite' }, 208],
  [{ type: 'felica' }, 4800],
  [{ type: 'felica', blank: true }, 4800],
];

describe('NDEF on Type 3 and Type 5', () => {
  for (const [options, room] of sampleOf(TAGS, 3)) {
    it(`fills and erases ${Object.values(options).join(' ')}`, async () => {
      const { card, run, read } = await withTag(options);
      assert.deepEqual(await read(), []);
      await assert.rejects(run(ndef.writeNdef, ofLength(room + 1)), {
        code: 'INVALID_INPUT',
        message: new RegExp(`room for ${room}\\.`),
      });
      assert.equal(card.writeCount, 0);
      await run(ndef.writeNdef, ofLength(room));
      assert.deepEqual(await read(), [ofLength(room).data]);
      await run(ndef.eraseNdef);
      assert.deepEqual(await read(), []);
      assert.ok(!card.memory.includes(hex('5A5A')));
    });
  }

  it('lays a message out as the specifications do', async () => {
    const record = 'D1010555 04612E6465';
    for (const [options, layout] of [
      [{ type: 'icode-slix' }, `E1400D01 0309 ${record} FE`],
      [{ type: 'iso15693' }, `E1403F01 0309 ${record} FE`],
      [{ type: 'iso15693', uid: 'E007000000000001' }, `E1403F11 0309 ${record} FE`],
      [{ type: 'iso15693', blockSize: 32, blockCount: 70 }, `E140000100000117 0309 ${record} FE`],
      [{ type: 'felica-lite' }, `10 04 01 000D 00000000 00 01 000009 002C ${record} 00`],
    ]) {
      const { card, write } = await withTag(options);
      await write('https://a.de');
      assert.deepEqual(card.memory.subarray(0, hex(layout).length), hex(layout));
    }
  });

  it('stays inside a tag whose container counts itself, as that of a captured one does', async () => {
    const memory = Buffer.concat([hex('E1400E010300FE00')], 112);
    const { run, read } = await withTag({ type: 'icode-slix', memory });
    await run(ndef.writeNdef, ofLength(106));
    assert.deepEqual(await read(), [ofLength(106).data]);
    await assert.rejects(run(ndef.writeNdef, ofLength(107)), /room for 106/);
  });

  for (const options of [
    { type: 'icode-slix', memory: Buffer.from('a library book 1') },
    { type: 'felica-lite', blank: true },
  ]) {
    it(`formats a ${options.type} that is not for NDEF only when allowed`, async () => {
      const { card, run, write, read } = await withTag(options);
      await assert.rejects(write('text'), { code: 'PROTECTED' });
      await assert.rejects(run(ndef.formatNdef), { code: 'PROTECTED' });
      await assert.rejects(run(ndef.lockNdef, { allowDangerous }), { code: 'WRONG_CARD_TYPE' });
      await run(ndef.eraseNdef);
      assert.equal(card.writeCount, 0);
      await run(ndef.formatNdef, { allowDangerous });
      assert.ok(!card.memory.includes('book'));
      await write('text');
      assert.deepEqual(await read(), ['text']);
    });
  }

  it('does not pretend to lock a FeliCa Standard', async () => {
    const { run } = await withTag({ type: 'felica' });
    await assert.rejects(run(ndef.lockNdef, { allowDangerous }), { code: 'UNSUPPORTED' });
  });

  for (const type of ['icode-slix', 'iso15693', 'felica-lite']) {
    it(`locks a ${type}, against other writers too`, async () => {
      const { card, run, write, read } = await withTag({ type });
      await write('final');
      await assert.rejects(run(ndef.lockNdef), { code: 'PROTECTED' });
      for (let times = 0; times < 2; times++) await run(ndef.lockNdef, { allowDangerous });
      await assert.rejects(write('other'), { code: 'ACCESS_DENIED', message: /read-only/ });
      assert.deepEqual(await read(), ['final']);
      if (card.locked) assert.equal(card.locked.size, type === 'iso15693' ? 63 : 27);
      else assert.deepEqual(card.memory.subarray(23 * 16, 23 * 16 + 2), hex('00C0'));
    });
  }

  for (const type of ['icode-slix', 'felica-lite', 'felica']) {
    it(`leaves a pulled ${type} with the old message, none or the new`, async () => {
      const [before, after] = ['the old message', 'a newer message'];
      const prepared = await withTag({ type });
      await prepared.write(before);
      const message = encodeMessage(after);
      const check = async ({ rig, card, fault, error }) => {
        const read = async () =>
          (await rig.run(card, ndef.readNdef)).map(({ data }) => data).join();
        // Only a tear of the very block that holds the length can leave anything else.
        const isTorn = fault === 'pull-during' && error?.code === 'OUTCOME_UNKNOWN';
        const mayBeDamaged =
          isTorn && error.cause.failedAt === { 'icode-slix': 1, 'felica-lite': 0 }[type];
        if (!mayBeDamaged)
          assert.ok((error ? [before, '', after] : [after]).includes(await read()));
        await rig.run(card, ndef.writeNdef, { message });
        assert.equal(await read(), after);
      };
      const card = { type, memory: prepared.card.memory };
      const job = (session) => ndef.writeNdef(session, { message });
      const faults = ['lose-answer', 'pull-before', 'pull-during'];
      await sweepFrames(() => startRigFor(technologyOf(card)), { card, job, check }, faults);
    });
  }
});

for (const type of ['icode-slix', 'felica']) {
  describeEachPair(
    `NDEF on ${type}`,
    (pair) => {
      it('writes and reads a link', async () => {
        const { write, read } = await withTag({ type }, pair);
        const link = `https://example.com/${'x'.repeat(70)}`;
        await write(link);
        assert.deepEqual(await read(), [link]);
      });
    },
    pairsWith(technologyOf({ type })),
  );
}
