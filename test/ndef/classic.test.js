const assert = require('node:assert/strict');
const { eraseNdef, formatNdef, lockNdef } = require('../../dist/lib/cards/ndef/operations');
const { buildMad, MAD1 } = require('../../dist/lib/formats/ndef/mad');
const { sampleOf } = require('../support/depth');
const { blockOf, hex, keysOf, startRig } = require('../support/rig');
const { allowDangerous, read, textOfSize, write } = require('./helpers');

const CAPACITIES = { 'classic-mini': 190, 'classic-1k': 716, 'classic-4k': 3356 };
const sectorOf = (card, sector) => Buffer.from(card.memory.subarray(sector * 64, sector * 64 + 64));
const aidsOf = (card) => Array.from({ length: 15 }, (_, n) => card.memory.readUInt16LE(18 + 2 * n));

describe('NDEF on MIFARE Classic', () => {
  let rig;
  beforeEach(async () => (rig = await startRig()));

  for (const [type, capacity] of sampleOf(Object.entries(CAPACITIES), 1)) {
    it(`formats and fills a new ${type}, erases it and locks it`, async () => {
      const card = await rig.place({ type });
      assert.deepEqual(await read(rig, card), []);
      await assert.rejects(write(rig, card, 'hi'), {
        code: 'PROTECTED',
        message: /not formatted.*tick "Allow dangerous writes"/,
      });
      await assert.rejects(write(rig, card, textOfSize(capacity + 1), { allowDangerous }), {
        code: 'INVALID_INPUT',
      });
      assert.equal(card.writeCount, 0);

      await write(rig, card, textOfSize(capacity), { allowDangerous });
      assert.deepEqual(await read(rig, card), [textOfSize(capacity)]);
      const gpb = type === 'classic-4k' ? 'C2' : 'C1';
      assert.deepEqual(blockOf(card, 3), hex(`A0A1A2A3A4A5 787788 ${gpb} FFFFFFFFFFFF`));
      assert.deepEqual(blockOf(card, 7), hex('D3F7D3F7D3F7 7F0788 40 FFFFFFFFFFFF'));
      await rig.run(card, eraseNdef);
      assert.deepEqual(await read(rig, card), []);
      assert.ok(!card.memory.includes('xxx'));

      await write(rig, card, 'kept');
      await rig.run(card, lockNdef, { allowDangerous });
      await rig.run(card, lockNdef, { allowDangerous });
      assert.deepEqual(blockOf(card, 3), hex(`A0A1A2A3A4A5 078F0F ${gpb} FFFFFFFFFFFF`));
      assert.deepEqual(blockOf(card, 19), hex('D3F7D3F7D3F7 078F0F 43 FFFFFFFFFFFF'));
      await assert.rejects(write(rig, card, 'other'), { code: 'ACCESS_DENIED' });
      await assert.rejects(rig.run(card, formatNdef, { allowDangerous }), {
        code: 'ACCESS_DENIED',
      });
      assert.deepEqual(await read(rig, card), ['kept']);
    });
  }

  it('formats around sectors with data, other keys or other rules', async () => {
    const card = await rig.place();
    blockOf(card, 5).write('mine');
    blockOf(card, 15).fill(0x11, 0, 6).fill(0x22, 10);
    blockOf(card, 51).set(hex('787788'), 6);
    const others = () => [1, 2, 3, 12, 13].map((sector) => sectorOf(card, sector));
    const before = others();
    await write(rig, card, 'hi', { allowDangerous });
    assert.deepEqual(aidsOf(card), [0, 0, 0, ...Array(8).fill(0xe103), 0, 0, 0, 0]);
    await rig.run(card, lockNdef, { allowDangerous });
    assert.deepEqual(others(), before);
    assert.deepEqual(await read(rig, card), ['hi']);
  });

  it('does not put the directory over data', async () => {
    const card = await rig.place({ type: 'classic-4k' });
    blockOf(card, 1).write('mine');
    await assert.rejects(rig.run(card, formatNdef, { allowDangerous }), /sector 0.*in use/);
    assert.equal(card.writeCount, 0);

    blockOf(card, 1).fill(0);
    blockOf(card, 64).write('mine');
    const before = sectorOf(card, 16);
    for (const round of [1, 2]) await rig.run(card, formatNdef, { allowDangerous: round === 1 });
    assert.equal(blockOf(card, 3)[9], 0xc1);
    assert.deepEqual(sectorOf(card, 16), before);
  });

  it("keeps another application's entries, and needs the directory's key B", async () => {
    const card = await rig.place();
    card.memory.set(buildMad({ publisher: 1, aids: new Map([[1, 0x4711]]) }, MAD1), 16);
    blockOf(card, 3).set(hex('A0A1A2A3A4A5 787788 C1 B0B1B2B3B4B5'));
    const before = sectorOf(card, 1);
    await assert.rejects(write(rig, card, 'hi', { allowDangerous }), {
      code: 'AUTH_FAILED',
      message: /key B for sector 0/,
    });
    assert.equal(card.writeCount, 0);

    const keys = keysOf('B0B1B2B3B4B5\nFFFFFFFFFFFF');
    await write(rig, card, 'hi', { keys, allowDangerous });
    await rig.run(card, lockNdef, { keys, allowDangerous });
    assert.deepEqual(aidsOf(card), [0x4711, ...Array(14).fill(0xe103)]);
    assert.equal(card.memory[17], 1);
    assert.deepEqual(sectorOf(card, 1), before);
    assert.deepEqual(blockOf(card, 3).subarray(6, 9), hex('787788'));
  });

  it('uses private keys, and with a store never the factory key', async () => {
    const card = await rig.place({ type: 'classic-mini' });
    const keys = keysOf('112233445566');
    await assert.rejects(read(rig, card, { keys }), { code: 'AUTH_FAILED' });
    await write(rig, card, 'private', { allowDangerous });
    blockOf(card, 7).set(hex('112233445566 7F0788 40 665544332211'));
    await rig.lift(card);
    await rig.place(card);
    await assert.rejects(read(rig, card), { code: 'AUTH_FAILED' });
    assert.deepEqual(await read(rig, card, { keys }), ['private']);
    const { writeCount } = card;
    await assert.rejects(rig.run(card, lockNdef, { keys, allowDangerous }), /key B for sector 1/);
    assert.equal(card.writeCount, writeCount);
  });

  it('reports a directory that fails its checksum, and mends it when allowed', async () => {
    const card = await rig.place();
    await write(rig, card, 'old', { allowDangerous });
    blockOf(card, 1).fill(0xff);
    await assert.rejects(read(rig, card), /checksum/);
    await assert.rejects(write(rig, card, 'new'), { code: 'PROTECTED' });
    await write(rig, card, 'new', { allowDangerous });
    assert.deepEqual(await read(rig, card), ['new']);
    assert.deepEqual(aidsOf(card), Array(15).fill(0xe103));
  });
});
