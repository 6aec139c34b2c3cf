const assert = require('node:assert/strict');
const { authenticate } = require('../../dist/lib/cards/classic/authenticate');
const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { halt } = require('../../dist/lib/cards/session');
const { readPages, writePages } = require('../../dist/lib/cards/type2/pages');
const { blockOf, describeEachPair, hex, keysOf, startRig } = require('../support/rig');

describeEachPair('the main job', (pair) => {
  for (const uid of ['000A01B0', '04112233445566']) {
    it(`detects, authenticates, reads, writes, charges and halts card ${uid}`, async () => {
      const rig = await startRig(pair);
      const card = await rig.place({ type: 'classic-1k', uid });
      blockOf(card, 7).set(hex('A0A1A2A3A4A5 FF0780 69 B0B1B2B3B4B5'));
      const atqa = uid.length === 8 ? '0004' : '0044';
      assert.deepEqual(rig.reader.cards, [
        {
          uid,
          type: 'classic-1k',
          technology: 'iso14443a',
          reader: 'r1',
          tap: 1,
          ...(rig.usb ? {} : { atqa, sak: '08' }),
          randomUid: false,
        },
      ]);

      const keys = keysOf('other = 010203040506\ndoor = a0 a1 a2 a3 a4 a5');
      assert.deepEqual(await rig.run(card, authenticate, { keys, block: 4 }), {
        sector: 1,
        keyType: 'A',
        key: 'door',
      });
      await rig.run(card, writeBlocks, { block: 4, data: Buffer.from('hello') });
      assert.deepEqual(blockOf(card, 4), Buffer.concat([Buffer.from('hello')], 16));
      assert.deepEqual(await rig.run(card, readBlocks, { block: 4 }), blockOf(card, 4));
      await rig.run(card, operateValue, { operation: 'write', block: 5, amount: 100 });
      assert.equal(
        await rig.run(card, operateValue, { operation: 'decrement', block: 5, amount: 30 }),
        70,
      );
      assert.deepEqual(blockOf(card, 5), hex('46000000 B9FFFFFF 46000000 05FA05FA'));

      await rig.run(card, halt);
      await assert.rejects(rig.run(card, readBlocks, { block: 4 }), { code: 'AUTH_FAILED' });
      await rig.lift(card);
      assert.deepEqual(rig.story, [`arrived ${uid}`, `left ${uid}`]);
      assert.deepEqual(rig.logs, []);
      await rig.stop();
      assert.deepEqual(rig.leftOpen, []);
    });
  }

  it('writes and reads an NTAG in both ways', async () => {
    const rig = await startRig(pair);
    const tag = await rig.place({ type: 'ntag213' });
    await rig.run(tag, writePages, { page: 4, data: hex('0102030405') });
    await rig.run(tag, writePages, { page: 6, data: hex('0A0B0C0D'), compatibility: true });
    const expected = hex('01020304 05000000 0A0B0C0D');
    assert.deepEqual(tag.memory.subarray(16, 28), expected);
    assert.deepEqual(await rig.run(tag, readPages, { page: 4, count: 3 }), expected);
  });

  it('takes the right key after a wrong one, and reads on after a refusal', async () => {
    const rig = await startRig(pair);
    const card = await rig.place();
    blockOf(card, 7).set(hex('EE1691'), 6); // Block 4 is closed to both keys.
    await assert.rejects(rig.run(card, authenticate, { keys: keysOf('112233445566'), block: 4 }), {
      code: 'AUTH_FAILED',
      cause: { status: 0x0707 },
    });
    await rig.run(card, authenticate, { block: 4 });
    await assert.rejects(rig.run(card, readBlocks, { block: 4 }), { code: 'ACCESS_DENIED' });
    assert.deepEqual(await rig.run(card, readBlocks, { block: 5 }), Buffer.alloc(16));
  });

  it('does not take a wrong key in a second sector for the right one', async () => {
    const rig = await startRig(pair);
    const card = await rig.place();
    blockOf(card, 11).set(hex('A0A1A2A3A4A5 787788 00 B0B1B2B3B4B5'));
    await assert.rejects(rig.run(card, readBlocks, { block: 6, count: 2 }), {
      code: 'AUTH_FAILED',
    });
  });

  it('tells the products apart', async () => {
    const rig = await startRig(pair);
    for (const type of [
      ...['classic-mini', 'classic-1k', 'classic-2k', 'classic-4k', 'ultralight', 'ultralight-c'],
      ...[
        'ultralight-ev1-11',
        'ultralight-ev1-21',
        'ntag203',
        'ntag210',
        'ntag212',
        'ntag213',
        'ntag215',
        'ntag216',
      ],
    ]) {
      const card = await rig.place({ type, uid: `04A1B2C3D4E5${10 + rig.events.length}` });
      assert.equal(rig.reader.cards[0].type, type);
      await rig.lift(card);
    }
  });
});
