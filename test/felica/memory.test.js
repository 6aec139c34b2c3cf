const assert = require('node:assert/strict');
const { readAnyBlocks, writeAnyBlocks } = require('../../dist/lib/cards/blocks');
const { responseMicros } = require('../../dist/lib/protocols/felica/link');
const { poll } = require('../../dist/lib/protocols/felica/polling');
const { AIR_FAULTS } = require('../../dist/lib/simulator/field');
const { pairsWith, recordFrames, scriptedAir, startRigFor } = require('../support/addressed');
const { blockOf, describeEachPair, hex } = require('../support/rig');
const { describeWithShared, sharedJson } = require('../support/shared');
const { sweepFrames } = require('../support/sweep');

const pattern = (length) => Buffer.from(Array.from({ length }, (_, index) => 1 + (index % 251)));

async function withCard(options, pair) {
  const rig = await startRigFor('F', pair);
  const card = await rig.place(options);
  const run = (job, settings) => rig.run(card, job, settings);
  const fails = (job, settings, code, message) =>
    assert.rejects(run(job, settings), { code, message });
  return { rig, card, run, fails };
}

describeWithShared('FeliCa against captures', () => {
  it('sends the captured frames', async () => {
    const traces = sharedJson('vectors/traces.json').traces.filter((t) => t.technology === 'F');
    const { idm, pmm } = traces[0].expected;
    const { rig, card, run } = await withCard({ type: 'felica-lite', uid: idm, blank: true });
    const ours = recordFrames(rig.field);
    assert.deepEqual(await rig.onAir(card, ({ air }) => poll(air, 0xffff, 16)), {
      idm: hex(idm),
      pmm: hex(pmm),
    });
    for (const block of [0x82, 0x88]) await run(readAnyBlocks, { block });
    for (const frame of traces.flatMap(({ frames }) => frames)) {
      assert.ok(ours.includes(frame.hex), frame.hex);
    }
    const { uid, type, technology } = rig.events[0].card;
    assert.deepEqual([uid, type, technology], [idm, 'felica-lite', 'felica']);
  });
});

describeEachPair(
  'FeliCa memory',
  (pair) => {
    for (const type of ['felica', 'felica-lite']) {
      it(`is written and read on the slowest ${type}`, async () => {
        const { card, run } = await withCard({ type, quirks: { timing: 'slowest' } }, pair);
        await run(writeAnyBlocks, { block: 8, data: pattern(90) });
        const expected = Buffer.concat([pattern(90)], 96);
        assert.deepEqual(card.memory.subarray(128, 224), expected);
        assert.deepEqual(await run(readAnyBlocks, { block: 8, count: 6 }), expected);
      });
    }
  },
  pairsWith('F'),
);

describe('FeliCa', () => {
  it('takes its timeouts from PMm', () => {
    assert.equal(Math.round(responseMicros(0x01, 4)), 1812);
    assert.equal(Math.round(responseMicros(0x43, 1)), 6041);
    assert.equal(Math.round(responseMicros(0xff, 1)), 309_314);
  });

  it("leaves polling to a chip's firmware that does it", async () => {
    const asked = [];
    const data = hex('1201 0102030405060708 00F1000000014300');
    const pollFelica = async (frame) => (asked.push(frame), { kind: 'data', data, lastBits: 0 });
    const { idm } = await poll(scriptedAir(assert.fail, { pollFelica }), 0x12fc, 4);
    assert.deepEqual([idm, asked], [hex('0102030405060708'), [hex('060012FC0003')]]);
  });

  it('reaches each service and system, also beside another card', async () => {
    const { rig, card, run } = await withCard({ type: 'felica' });
    const other = await rig.place({ type: 'felica', uid: '0114000000000002' });
    blockOf(card, 21).fill(0x5a);
    await run(writeAnyBlocks, { system: 0x12fc, block: 255, data: pattern(32) });
    assert.deepEqual(card.memory.subarray(295 * 16, 297 * 16), pattern(32));
    assert.deepEqual(await run(readAnyBlocks, { service: 0x090f, block: 1 }), blockOf(card, 21));
    assert.equal(other.writeCount, 0);
    assert.equal(rig.events.length, 2);
  });

  it('checks the system, the service and the size before it writes', async () => {
    const { card, fails } = await withCard({ type: 'felica' });
    const data = pattern(40);
    await fails(writeAnyBlocks, { block: 14, data }, 'INVALID_INPUT', /only 32 fit/);
    await fails(writeAnyBlocks, { block: 16, data }, 'INVALID_INPUT', /no block 16/);
    await fails(writeAnyBlocks, { service: 0x49, block: 0, data }, 'INVALID_INPUT', /no service/);
    await fails(writeAnyBlocks, { service: 0x090d, block: 0, data }, 'INVALID_INPUT', /cyclic/);
    await fails(writeAnyBlocks, { service: 0x1008, block: 0, data }, 'UNSUPPORTED', /encryption/);
    await fails(readAnyBlocks, { system: 3, block: 0 }, 'INVALID_INPUT', /only 0x8008, 0x12FC/);
    await fails(readAnyBlocks, { block: 14, count: 3 }, 'INVALID_INPUT', /no block 16/);
    assert.equal(card.writeCount, 0);
  });

  it("guards a Lite's register and system blocks", async () => {
    const { card, run, fails } = await withCard({ type: 'felica-lite' });
    const data = hex('FBFFFF01FF 0000000000000000000000');
    for (const block of [0x0e, 0x87, 0x88]) {
      await fails(writeAnyBlocks, { block, data }, 'PROTECTED', /for good/);
    }
    const dangerous = { block: 0x88, allowDangerous: true };
    await fails(writeAnyBlocks, { ...dangerous, data: pattern(4) }, 'INVALID_INPUT', /exactly 16/);
    await fails(writeAnyBlocks, { block: 13, data: pattern(17) }, 'INVALID_INPUT', /only 16 fit/);
    await fails(writeAnyBlocks, { block: 20, data }, 'INVALID_INPUT', /no block 20/);
    assert.equal(card.writeCount, 0);
    await run(writeAnyBlocks, { ...dangerous, data });
    await fails(writeAnyBlocks, { block: 1, data: pattern(32) }, 'ACCESS_DENIED', /Block 2 is/);
    assert.equal(card.writeCount, 1);
  });

  for (const type of ['felica', 'felica-lite']) {
    it(`leaves a write to a ${type} done, undone or reported as unknown`, () => {
      const data = pattern(32);
      const job = (session) => writeAnyBlocks(session, { block: 1, data });
      const check = ({ card, fault = '', error }) => {
        if (!/^(pull|brown)/.test(fault)) assert.equal(error, undefined);
        const done = error ? (error.cause?.written?.length ?? 0) : 2;
        for (const at of [0, 1]) {
          if (at === done && error.code === 'OUTCOME_UNKNOWN') continue;
          const expected = at < done ? data.subarray(16 * at, 16 * at + 16) : Buffer.alloc(16);
          assert.deepEqual(blockOf(card, 1 + at), expected);
        }
      };
      const faults = [...AIR_FAULTS, 'brown-out'];
      return sweepFrames(() => startRigFor('F'), { card: { type }, job, check }, faults);
    });
  }
});
