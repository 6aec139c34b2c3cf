const assert = require('node:assert/strict');
const { readAnyBlocks, writeAnyBlocks } = require('../../dist/lib/cards/blocks');
const { lockNdef } = require('../../dist/lib/cards/ndef/operations');
const { lockStatus, systemInformation } = require('../../dist/lib/cards/vicinity/operations');
const { readMemory } = require('../../dist/nodes/nfc-reader/admin/read-memory');
const { allowDangerous, read, textOfSize, write } = require('../ndef/helpers');
const { hex, startRig } = require('../support/rig');

const start = () => startRig({ chip: 'clrc663', settings: { technologies: 'iso15693' } });

describe('ISO 15693 products with ways of their own', () => {
  for (const [options, blocks, container, message] of [
    [{ type: 'm24lr16e' }, 512, 'E140FF05', 1100],
    [{ type: 'm24lr64e', quirks: { unknownCommand: 'nak' } }, 2048, 'E140FF05', 20],
    [{ type: 'st25dv16k' }, 512, 'E2400001000000FF', 1100],
    [{ type: 'st25dv64k' }, 2048, 'E2400001000003FF', 20],
    [{ type: 'tag-it-standard' }, 8, 'E1400310', 22],
  ]) {
    it(`reaches the ${blocks} blocks of ${options.type}, and no more`, async () => {
      const rig = await start();
      const tag = await rig.place(options);
      assert.equal((await rig.run(tag, systemInformation)).blockCount, blocks);
      await write(rig, tag, textOfSize(message));
      assert.deepEqual(tag.memory.subarray(0, container.length / 2), hex(container));
      assert.deepEqual(await read(rig, tag), [textOfSize(message)]);

      const last = { block: blocks - 1, data: hex('01020304') };
      await rig.run(tag, writeAnyBlocks, last);
      assert.deepEqual(tag.memory.subarray(blocks * 4 - 4, blocks * 4), last.data);
      assert.deepEqual(await rig.run(tag, readAnyBlocks, last), last.data);
      await assert.rejects(rig.run(tag, writeAnyBlocks, { ...last, block: blocks }), {
        code: 'INVALID_INPUT',
      });
      tag.locked.add(last.block);
      assert.deepEqual(await rig.run(tag, lockStatus), [last.block]);
      await rig.clock.advance(1000);
      assert.deepEqual(rig.story, [`arrived ${tag.uid}`]);
    });
  }

  it('shows all blocks of a large tag, and does not half lock it', async () => {
    const rig = await start();
    const tag = await rig.place({ type: 'm24lr16e' });
    await write(rig, tag, 'kept');
    const { writeCount } = tag;
    await assert.rejects(rig.run(tag, lockNdef, { allowDangerous }), { code: 'UNSUPPORTED' });
    assert.equal(tag.writeCount, writeCount);
    const { groups } = await rig.clock.run(readMemory(rig.reader, { uid: tag.uid }));
    assert.equal(groups.at(-1).rows.at(-1).address, 511);
  });
});
