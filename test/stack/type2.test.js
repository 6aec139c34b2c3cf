const assert = require('node:assert/strict');
const { readPages, writePages } = require('../../dist/lib/cards/type2/pages');
const { hex, startRig } = require('../support/rig');

const LAST_USER_PAGES = {
  ultralight: 0x0f,
  'ultralight-c': 0x27,
  'ultralight-ev1-11': 0x0f,
  'ultralight-ev1-21': 0x23,
  ntag203: 0x27,
  ntag210: 0x0f,
  ntag212: 0x23,
  ntag213: 0x27,
  ntag215: 0x81,
  ntag216: 0xe1,
};

describe('Ultralight and NTAG', () => {
  let rig;
  beforeEach(async () => (rig = await startRig()));

  for (const [type, lastUserPage] of Object.entries(LAST_USER_PAGES)) {
    it(`fills the user memory of ${type}, and guards every other page`, async () => {
      const tag = await rig.place({ type });
      const data = Buffer.from(Array.from({ length: (lastUserPage - 3) * 4 }, (_, n) => n));
      for (let page = 0; page < tag.memory.length / 4; page++) {
        if (page >= 4 && page <= lastUserPage) continue;
        await assert.rejects(rig.run(tag, writePages, { page, data: hex('FFFFFFFF') }), {
          code: 'PROTECTED',
        });
      }
      const tooLong = { page: 5, data, allowDangerous: true };
      await assert.rejects(rig.run(tag, writePages, tooLong), { code: 'INVALID_INPUT' });
      assert.equal(tag.writeCount, 0);

      await rig.run(tag, writePages, { page: 4, data });
      assert.deepEqual(await rig.run(tag, readPages, { page: 4, count: data.length / 4 }), data);
    });
  }

  it('locks a page when allowed, which then refuses writes', async () => {
    const tag = await rig.place({ type: 'ntag213' });
    await rig.run(tag, writePages, { page: 2, data: hex('00002000'), allowDangerous: true });
    await assert.rejects(
      rig.run(tag, writePages, { page: 4, data: Buffer.alloc(12, 7) }),
      (error) => {
        assert.equal(error.code, 'ACCESS_DENIED');
        assert.deepEqual([error.cause.written, error.cause.failedAt], [[4], 5]);
        return true;
      },
    );
  });

  it('does not pad a configuration page', async () => {
    const tag = await rig.place({ type: 'ntag213' });
    await assert.rejects(
      rig.run(tag, writePages, { page: 0x29, data: hex('04'), allowDangerous: true }),
      { code: 'INVALID_INPUT' },
    );
  });

  it('never passes rolled-over pages for the ones asked for', async () => {
    const tag = await rig.place({ type: 'ntag213' });
    await assert.rejects(rig.run(tag, readPages, { page: 43 }), { code: 'INVALID_INPUT' });
    await rig.run(tag, writePages, { page: 0x2a, data: hex('80000000'), allowDangerous: true });
    await rig.run(tag, writePages, { page: 0x29, data: hex('04000006'), allowDangerous: true });
    assert.equal((await rig.run(tag, readPages, { page: 4, count: 2 })).length, 8);
    await assert.rejects(rig.run(tag, readPages, { page: 4, count: 3 }), { code: 'ACCESS_DENIED' });
  });

  it('keeps to the guaranteed memory of a product it does not know', async () => {
    const tag = await rig.place({
      uid: '7F112233445566',
      type: 'type2',
      memory: Buffer.alloc(16),
      version: '007F040201000F03',
    });
    assert.equal(rig.reader.cards[0].type, 'type2');
    await rig.run(tag, writePages, { page: 35, data: hex('01') });
    await assert.rejects(rig.run(tag, writePages, { page: 36, data: hex('01020304') }), {
      code: 'PROTECTED',
    });
  });
});
