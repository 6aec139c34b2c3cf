const assert = require('node:assert/strict');
const { createECDH } = require('node:crypto');
const fs = require('node:fs');
const {
  incrementCounter,
  isCounterTorn,
  readCounter,
} = require('../../dist/lib/cards/type2/counters');
const { readSignature } = require('../../dist/lib/cards/type2/details');
const { fastReadPages, readPages, writePages } = require('../../dist/lib/cards/type2/pages');
const { readDump } = require('../../dist/lib/formats/dumps/read-dump');
const { isSignedUid, NXP_PUBLIC_KEYS } = require('../../dist/lib/formats/originality');
const { AIR_FAULTS } = require('../../dist/lib/simulator/field');
const { isFull } = require('../support/depth');
const { describeEachPair, hex, startRig } = require('../support/rig');
const { describeWithShared, sharedPath } = require('../support/shared');
const { sweepFrames } = require('../support/sweep');

describeEachPair('fast read', (pair) => {
  it('reads a whole NTAG216', async () => {
    const rig = await startRig(pair);
    const tag = await rig.place({ type: 'ntag216' });
    for (let at = 16; at < 904; at++) tag.memory[at] = at % 251;
    const expected = Buffer.concat([tag.memory.subarray(0, 916)], 924);
    assert.deepEqual(await rig.run(tag, fastReadPages, { page: 0, count: 231 }), expected);
  });
});

describe('counters', () => {
  const card = { type: 'ultralight-ev1-11', counters: [0, 100, 0xfffffe] };

  it('adds once or says that it cannot tell, whatever goes wrong', async () => {
    let tornCount = 0;
    await sweepFrames(
      startRig,
      {
        card,
        job: (session) => incrementCounter(session, { counter: 1, amount: 0x10203 }),
        async check({ rig, card: tag, result, error }) {
          const count = await rig.run(tag, readCounter, { counter: 1 });
          if (!error) assert.deepEqual([result, count], [0x10203 + 100, 0x10203 + 100]);
          else if (error.code !== 'OUTCOME_UNKNOWN') assert.equal(count, 100);
          else assert.ok([100, 0x10203 + 100].includes(count));
          tornCount += await rig.run(tag, isCounterTorn, { counter: 1 });
        },
      },
      AIR_FAULTS,
    );
    assert.ok(isFull ? tornCount === 1 : tornCount <= 1, `${tornCount} torn`);
  });

  it('refuses to pass the end', async () => {
    const rig = await startRig();
    const tag = await rig.place(card);
    await assert.rejects(rig.run(tag, incrementCounter, { counter: 2, amount: 2 }), {
      code: 'VALUE_LIMIT',
    });
    assert.equal(await rig.run(tag, incrementCounter, { counter: 2, amount: 1 }), 0xffffff);
  });

  it("says how to switch an NTAG's counter on", async () => {
    const rig = await startRig();
    const tag = await rig.place({ type: 'ntag213', counters: [0, 0, 7] });
    await assert.rejects(rig.run(tag, readCounter, { counter: 2 }), /0x10 .* page 42/);
    await rig.run(tag, writePages, { page: 42, data: hex('10050000'), allowDangerous: true });
    assert.equal(await rig.run(tag, readCounter, { counter: 2 }), 7);
  });
});

describe('an NTAG that mirrors', () => {
  for (const [type, configPage, mode, shown] of [
    ['ntag213', 0x29, 0x54, /^-{9}0462137A4E5F80-{17}$/],
    ['ntag213', 0x29, 0xe4, /^-{10}0462137A4E5F80x000001-{9}$/],
    ['ntag210', 0x10, 0x00, /^-{8}0462107A4E5F80-{18}$/],
  ]) {
    it(`takes writes under the mirror of ${type} in mode ${mode}`, async () => {
      const rig = await startRig();
      const tag = await rig.place({ type });
      tag.memory.set([mode, 0, 6, 0xff, 0x10], configPage * 4);
      const data = Buffer.alloc(40, '-');
      await rig.run(tag, writePages, { page: 4, data });
      assert.deepEqual(tag.memory.subarray(16, 56), data);
      assert.match(String(await rig.run(tag, readPages, { page: 4, count: 10 })), shown);

      tag.memory[10] = 0x80;
      await assert.rejects(rig.run(tag, writePages, { page: 7, data: hex('01020304') }), {
        code: 'ACCESS_DENIED',
      });
    });
  }
});

describe('the originality signature', () => {
  it("has keys that lie on OpenSSL's secp128r1", () => {
    const curve = createECDH('secp128r1');
    curve.generateKeys();
    for (const key of NXP_PUBLIC_KEYS) assert.equal(curve.computeSecret(key).length, 16);
  });

  it('refuses zeros and values past the order', () => {
    for (const fill of [0, 0xff]) {
      assert.equal(isSignedUid(hex('04112233445566'), Buffer.alloc(32, fill)), false);
    }
  });
});

describeWithShared('signatures of real tags', () => {
  for (const name of ['ntag213-password.nfc', 'ntag216-ndef-uri.nfc', 'ntag216-blank.json']) {
    it(`accepts that of ${name}, for its UID alone`, async () => {
      const { type, uid, signature } = readDump(fs.readFileSync(sharedPath(`cards/${name}`))).dump;
      const rig = await startRig();
      const [real, copy] = [
        await rig.place({ type, uid, signature }),
        await rig.place({ type, signature }),
      ];
      assert.deepEqual(await rig.run(real, readSignature), { signature, valid: true });
      assert.equal((await rig.run(copy, readSignature)).valid, false);
    });
  }
});
