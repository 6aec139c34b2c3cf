const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { sampleOf } = require('../support/depth');
const { blockOf, hex, keysOf } = require('../support/rig');
const { assertReads, control, startRig, variantsOf } = require('./helpers');

const KEY = 'A1B2C3D4E5F6';
const keys = keysOf(
  `door = ${KEY}\nfactory = FFFFFFFFFFFF\npair = ${KEY}FFFFFFFFFFFF type=classic-pair`,
);

async function placeMember(rig) {
  const card = await rig.place();
  blockOf(card, 7).fill(0x22, 10).write(KEY, 'hex');
  blockOf(card, 4).fill(0x44);
  return card;
}

describe("the CLRC663's commands", () => {
  for (const variant of sampleOf(variantsOf('clrc663', [0x1a]), 6)) {
    it(`all work and leave the reader working, with ${JSON.stringify(variant)}`, async () => {
      const rig = await startRig(variant);
      const card = await placeMember(rig);
      const run = (operation, request) => control(rig, operation, request, { keys });
      const data = Buffer.from(Array.from({ length: 150 }, (_, index) => index + 1));

      await run('write-eeprom', { address: 0x2bd, payload: data });
      assert.deepEqual(rig.simulator.twin.eeprom.subarray(0x2bc, 0x354), Buffer.of(0, ...data, 0));
      assert.deepEqual(
        await run('read-eeprom', { address: 0x2bd, count: 150, format: 'buffer' }),
        data,
      );
      assert.notEqual(await run('random', { count: 8 }), await run('random', { count: 8 }));

      await run('store-key', { key: 'door', slot: 127 });
      const steps = [
        { operation: 'load-key-slot', slot: 127 },
        { operation: 'authenticate', block: 4 },
        { operation: 'transceive', payload: '30 04' },
        { operation: 'load-key', key: 'factory' },
        { operation: 'authenticate', block: 8 },
        { operation: 'transmit', payload: '50 00' },
      ];
      assert.equal((await run('sequence', { payload: steps }))[2], '44'.repeat(16));
      await assert.rejects(run('receive'), { code: 'TRANSMISSION', cause: { status: 0x0201 } });
      await run('load-protocol', { payload: 4 });
      await assertReads(rig, card);

      await run('load-registers', { address: 0x2bd, register: 0x29, count: 2 });
      assert.equal(await run('read-register', { register: 0x2a }), 2);
      await run('soft-reset');
      assert.notEqual(await run('read-register', { register: 0x2a }), 2);
      await assertReads(rig, card);
      assert.deepEqual(rig.story, [`arrived ${card.uid}`]);
    });
  }

  it('reads a card with a key that only the chip holds, also after the slot has changed', async () => {
    const rig = await startRig({ chip: 'clrc663' });
    const card = await placeMember(rig);
    const options = { block: 4, count: 1, keys: keysOf('door = slot 3') };
    await control(rig, 'store-key', { key: 'factory', slot: 3 }, { keys });
    await assert.rejects(rig.run(card, readBlocks, options), { code: 'AUTH_FAILED' });
    await control(rig, 'store-key', { key: 'door', slot: 3 }, { keys });
    assert.deepEqual(await rig.run(card, readBlocks, options), Buffer.alloc(16, 0x44));
    for (const [operation, request] of [['load-key', { key: 'factory' }], ['soft-reset']]) {
      await control(rig, operation, request, { keys });
      assert.deepEqual(await rig.run(card, readBlocks, options), Buffer.alloc(16, 0x44));
    }
  });

  it('stores a pair in two slots, and writes nothing unasked', async () => {
    const rig = await startRig({ chip: 'clrc663', settings: { detection: 'lpcd' } });
    await rig.clock.advance(300);
    const { twin } = rig.simulator;
    await assert.rejects(control(rig, 'store-key', { key: 'pair', slot: 127 }, { keys }), {
      code: 'INVALID_INPUT',
    });
    assert.equal(twin.eepromWrites, 0);
    await control(rig, 'store-key', { key: 'pair', slot: 2 }, { keys });
    assert.deepEqual(twin.eeprom.subarray(0x180c, 0x1818), hex(`${KEY} FFFFFFFFFFFF`));
  });

  for (const [version, address, count, code, evenIfAllowed] of [
    [0x18, 0x001f, 2, 'ACCESS_DENIED', true],
    [0x18, 0x0026, 1, 'PROTECTED'],
    [0x18, 0x00bf, 2, 'PROTECTED'],
    [0x1a, 0x00c0, 1, 'PROTECTED'],
    [0x1a, 0x027f, 2, 'PROTECTED'],
    [0x18, 0x17ff, 2, 'ACCESS_DENIED', true],
    [0x18, 0x1c00, 1, 'ACCESS_DENIED', true],
    [0x18, 0x1fff, 2, 'INVALID_INPUT', true],
  ]) {
    it(`refuses ${count} bytes at ${address.toString(16)} on silicon ${version.toString(16)}`, async () => {
      const rig = await startRig({ chip: 'clrc663', version });
      const { twin } = rig.simulator;
      const payload = Buffer.alloc(count, 0x5a);
      const write = (allowDangerous) =>
        control(rig, 'write-eeprom', { address, payload }, { allowDangerous });
      await assert.rejects(write(evenIfAllowed), { code });
      assert.equal(twin.eepromWrites, 0);
      if (evenIfAllowed) return;
      await write(true);
      assert.deepEqual(twin.eeprom.subarray(address, address + count), payload);
    });
  }

  it("lets the older silicon's first pages be written, and spares bytes that are already there", async () => {
    const rig = await startRig({ chip: 'clrc663', version: 0x18 });
    for (let time = 0; time < 2; time++)
      await control(rig, 'write-eeprom', { address: 0xc0, payload: '01' });
    assert.equal(rig.simulator.twin.eepromWrites, 1);
  });

  it('gives no key back, even from a chip that would', async () => {
    const rig = await startRig({ chip: 'clrc663', quirks: { keyAreaRead: 'zeros' } });
    await assert.rejects(control(rig, 'read-eeprom', { address: 0x17ff, count: 2 }), {
      code: 'ACCESS_DENIED',
    });
    await assert.rejects(
      control(rig, 'load-registers', { address: 0x1800, register: 0x29, count: 2 }),
      { code: 'INVALID_INPUT' },
    );
    await assert.rejects(control(rig, 'read-register', { register: 5 }), { code: 'PROTECTED' });
  });

  it('keeps keys out of the trace', async () => {
    const rig = await startRig({ chip: 'clrc663', settings: { trace: 'bus' } });
    await control(rig, 'store-key', { key: 'door', slot: 1 }, { keys });
    await control(rig, 'load-key', { key: 'door' }, { keys });
    await control(rig, 'field-reset');
    const log = rig.logs.map(({ text }) => text).join('\n');
    assert.match(log, /storeKeys/);
    assert.doesNotMatch(log, /A1 ?B2/);
  });

  it('tries another protocol for one job, without a flash of a field that is off', async () => {
    const rig = await startRig({ chip: 'clrc663', version: 0x1a });
    const card = await rig.place();
    await control(rig, 'field-off');
    const before = rig.field.carrierMicros;
    const typeB = [
      { operation: 'load-protocol', payload: 4 },
      { operation: 'load-registers', address: 0x114, register: 0x28, count: 18 },
      { operation: 'read-register', register: 0x2c },
    ];
    assert.deepEqual(await control(rig, 'sequence', { payload: typeB }), [null, null, 0x7b]);
    assert.ok(rig.field.carrierMicros - before < 1);
    assert.equal(await control(rig, 'read-register', { register: 0x29 }), 0x12);
    await control(rig, 'field-on');
    await assertReads(rig, card);
    await assert.rejects(control(rig, 'load-protocol', { payload: 19 }), { code: 'UNSUPPORTED' });
  });
});
