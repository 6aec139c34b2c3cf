const assert = require('node:assert/strict');
const { eraseNdef, formatNdef, lockNdef } = require('../../dist/lib/cards/ndef/operations');
const { writePages } = require('../../dist/lib/cards/type2/pages');
const { protect } = require('../../dist/lib/cards/type2/protection');
const { sampleOf } = require('../support/depth');
const { hex, keysOf, startRig } = require('../support/rig');
const { allowDangerous, read, textOfSize, write } = require('./helpers');

/** The longest message, and the last user page. */
const TAGS = {
  ultralight: [46, 15],
  'ultralight-c': [142, 39],
  'ultralight-ev1-11': [46, 15],
  'ultralight-ev1-21': [126, 35],
  ntag203: [137, 39],
  ntag210: [46, 15],
  ntag212: [121, 35],
  ntag213: [137, 39],
  ntag215: [492, 129],
  ntag216: [868, 225],
};

describe('NDEF on Ultralight and NTAG', () => {
  let rig;
  beforeEach(async () => (rig = await startRig()));

  for (const [type, [capacity, lastUserPage]] of sampleOf(Object.entries(TAGS), 4)) {
    it(`fills a new ${type}, erases it and locks it`, async () => {
      const tag = await rig.place({ type });
      const beyond = Buffer.from(tag.memory.subarray((lastUserPage + 1) * 4));
      assert.deepEqual(await read(rig, tag), []);
      await assert.rejects(write(rig, tag, textOfSize(capacity + 1), { allowDangerous }), {
        code: 'INVALID_INPUT',
        message: new RegExp(`room for ${capacity}\\.`),
      });
      assert.equal(tag.writeCount, 0);

      await write(rig, tag, textOfSize(capacity), { allowDangerous });
      assert.deepEqual(await read(rig, tag), [textOfSize(capacity)]);
      assert.deepEqual(tag.memory.subarray((lastUserPage + 1) * 4), beyond);
      await rig.run(tag, eraseNdef);
      assert.deepEqual(await read(rig, tag), []);
      assert.ok(!tag.memory.subarray(16).includes('x'));

      await write(rig, tag, 'kept');
      await assert.rejects(rig.run(tag, lockNdef), { code: 'PROTECTED' });
      await rig.run(tag, lockNdef, { allowDangerous });
      await rig.run(tag, lockNdef, { allowDangerous });
      await assert.rejects(write(rig, tag, 'other'), { code: 'ACCESS_DENIED' });
      for (let page = 4; page <= lastUserPage; page++) {
        await assert.rejects(rig.run(tag, writePages, { page, data: hex('01020304') }), {
          code: 'ACCESS_DENIED',
        });
      }
      assert.equal(tag.memory[15], 0x0f);
      assert.deepEqual(await read(rig, tag), ['kept']);
    });
  }

  it('sets one-time bits only when allowed, and says how to allow it', async () => {
    const tag = await rig.place({ type: 'ultralight' });
    tag.memory.fill(0xff, 16, 20);
    const refusal = { code: 'PROTECTED', message: /not formatted.*tick "Allow dangerous writes"/ };
    await assert.rejects(write(rig, tag, 'hi'), refusal);
    await assert.rejects(rig.run(tag, formatNdef), refusal);
    await rig.run(tag, eraseNdef);
    assert.equal(tag.writeCount, 0);
    await rig.run(tag, formatNdef, { allowDangerous });
    assert.deepEqual(tag.memory.subarray(12, 20), hex('E1100600 0300FE00'));
  });

  it('refuses one-time bits that are set for something else', async () => {
    const tag = await rig.place({ type: 'ultralight' });
    tag.memory[12] = 0x02;
    await assert.rejects(read(rig, tag), { code: 'WRONG_CARD_TYPE' });
    await assert.rejects(write(rig, tag, 'hi', { allowDangerous }), { code: 'WRONG_CARD_TYPE' });
    assert.equal(tag.writeCount, 0);
  });

  it('stays in user memory when the container claims more', async () => {
    const tag = await rig.place({ type: 'ntag213' });
    tag.memory[14] = 0xff;
    await assert.rejects(write(rig, tag, textOfSize(138)), { code: 'INVALID_INPUT' });
  });

  for (const [obstacle, offset, value] of [
    ['a static lock bit', 11, 0x01],
    ['a dynamic lock bit', 0x28 * 4, 0x02],
    ['a password', 0x29 * 4 + 3, 18],
  ]) {
    it(`keeps the old message when ${obstacle} is in the way`, async () => {
      const tag = await rig.place({ type: 'ntag213' });
      await write(rig, tag, 'old');
      tag.memory[offset] = value;
      await assert.rejects(write(rig, tag, textOfSize(100)), { code: 'ACCESS_DENIED' });
      assert.deepEqual(await read(rig, tag), ['old']);
    });
  }

  it('writes over what a torn write left, with all the room', async () => {
    const tag = await rig.place({ type: 'ntag210' });
    for (const torn of ['FFFFFFFF', '000000000000036578', 'FF000305D1', '030AFF01']) {
      tag.memory.fill(0, 16, 64).set(hex(torn), 16);
      await assert.rejects(read(rig, tag), { code: 'WRONG_CARD_TYPE', message: /malformed/ });
      await assert.rejects(rig.run(tag, lockNdef, { allowDangerous }), /malformed/);
      await write(rig, tag, textOfSize(46));
      assert.deepEqual(await read(rig, tag), [textOfSize(46)]);
    }
  });

  it('sends a password only to a tag that needs it, and never reads rolled-over pages', async () => {
    const keys = keysOf('site = 11223344');
    const tag = await rig.place({ type: 'ntag213' });
    let passwords = 0;
    rig.field.onFrame = () => (passwords += tag.authenticated);
    await write(rig, tag, 'a long enough text', { keys });
    await read(rig, tag, { keys });
    assert.equal(passwords, 0);

    await rig.run(tag, protect, { keys, page: 10, reads: true, allowDangerous });
    await rig.lift(tag);
    await rig.place(tag);
    await assert.rejects(read(rig, tag), { code: 'ACCESS_DENIED' });
    await write(rig, tag, 'another long text', { keys });
    assert.deepEqual(await read(rig, tag, { keys }), ['another long text']);
    assert.ok(passwords > 0);
  });
});
