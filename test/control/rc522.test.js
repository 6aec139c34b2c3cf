const assert = require('node:assert/strict');
const { sampleOf } = require('../support/depth');
const { keysOf } = require('../support/rig');
const { assertReads, control, startRig, variantsOf } = require('./helpers');

describe("the PN512 family's commands", () => {
  for (const variant of [
    ...sampleOf(variantsOf('pn512', []), 5),
    { chip: 'mfrc522', version: 0x91 },
  ]) {
    it(`all work and leave the reader working, with ${JSON.stringify(variant)}`, async () => {
      const rig = await startRig({ ...variant, settings: { gain: '43' } });
      const card = await rig.place();
      const run = (operation, request) =>
        control(rig, operation, request, { uid: card.uid, keys: keysOf('k = FFFFFFFFFFFF') });

      // The examples in ISO 14443-3, annex B.
      assert.equal(await run('crc', { payload: '00 00' }), 'A01E');
      assert.equal(await run('crc', { payload: '12 34' }), '26CF');
      await run('write-buffer', { payload: '77'.repeat(25) });
      const id = await run('random-id');
      assert.equal(await run('read-buffer'), id + '77'.repeat(15));
      const { softReset, tuning } = variant.quirks ?? {};
      assert.equal((await run('self-test')).result, softReset === 'missing' ? 'unknown' : 'passed');
      assert.equal(
        await run('read-register', { register: 0x26 }),
        tuning === 'clone' ? 0x64 : 0x68,
      );
      await assertReads(rig, card);

      const steps = [
        { operation: 'authenticate', block: 0, key: 'k' },
        { operation: 'transceive', payload: '30 00', format: 'buffer' },
        { operation: 'transmit', payload: '50 00' },
      ];
      assert.deepEqual((await run('sequence', { payload: steps }))[1], card.memory.subarray(0, 16));
      await assert.rejects(run('receive'), { code: 'TRANSMISSION', cause: { status: 0x0201 } });
      await run('soft-reset');
      await assertReads(rig, card);
      assert.deepEqual(rig.story, [`arrived ${card.uid}`]);
    });
  }

  it('does not judge a clone by the self-test', async () => {
    const rig = await startRig({ version: 0x88 });
    assert.equal((await control(rig, 'self-test')).result, 'unknown');
  });

  it('keeps a gain through an outage', async () => {
    const rig = await startRig();
    await control(rig, 'set-gain', { payload: '48 dB' });
    rig.simulator.brownOut();
    await rig.until(() => rig.reader.state.status === 'offline');
    await rig.online();
    assert.equal((await control(rig, 'info')).gain, 48);
    await assert.rejects(control(rig, 'set-gain', { payload: 40 }), { message: /18, 23, 33/ });
  });

  for (const [chip, operation, request] of [
    ['mfrc522', 'read-eeprom', { address: 0 }],
    ['mfrc522', 'load-key-slot', { slot: 0 }],
    ['mfrc522', 'random'],
    ['mfrc522', 'measure-antenna'],
    ['mfrc522', 'get-config', { item: 'startSymbol' }],
    ['clrc663', 'self-test'],
    ['clrc663', 'set-gain', { payload: 48 }],
  ]) {
    it(`answers ${operation} on the ${chip} with UNSUPPORTED`, async () => {
      const rig = await startRig({ chip });
      await assert.rejects(control(rig, operation, request), { code: 'UNSUPPORTED' });
    });
  }
});
