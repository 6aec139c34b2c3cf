const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { CHIPS } = require('../../dist/lib/chips/table');
const { sleep } = require('../../dist/lib/clock');
const { createReader } = require('../../dist/lib/front-ends/create-reader');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { Simulator } = require('../../dist/lib/simulator/simulator');
const { VirtualClock } = require('../../dist/lib/simulator/virtual-clock');
const { blockOf, hex, keysOf, Rig, startRig } = require('../support/rig');

/** The driver alone, with its field on. */
function withChip(work, quirks) {
  const clock = new VirtualClock();
  const simulator = new Simulator({ chip: 'mfrc531', clock, quirks });
  const { family, technologies } = CHIPS.mfrc531;
  const options = { name: 'mfrc531', technologies, speed: 4e6, clock };
  const run = async () => {
    const chip = await family.connect(simulator.openSpi(4e6), options);
    await chip.setField(true);
    await work(chip.control, simulator, clock);
  };
  return clock.run(run());
}

describe('the RC500 family', () => {
  it('stores keys coded as the data sheet prints them, across block borders', () =>
    withChip(
      async (control, { twin }) => {
        await control.storeKeys(1, [hex('A0A1A2A3A4A5'), hex('FFFFFFFFFFFF')]);
        const stored = hex(`${'00'.repeat(12)} 5AF05AE15AD25AC35AB45AA5 ${'0F'.repeat(12)} 00`);
        assert.deepEqual(twin.eeprom.subarray(0x80, 0xa5), stored);
        const writes = twin.eepromWrites;
        await assert.rejects(control.storeKeys(31, [hex('A0A1A2A3A4A5'), hex('A0A1A2A3A4A5')]), {
          code: 'INVALID_INPUT',
          message: /slots 0 to 31/,
        });
        assert.equal(twin.eepromWrites, writes);
      },
      { eepromWriteMicros: 8000 },
    ));

  it('authenticates by slot, and names a slot that is empty', async () => {
    const rig = await startRig({ chip: 'mfrc530' });
    rig.simulator.twin.eeprom.set(hex('5AF05AE15AD25AC35AB45AA5'), 0x1f4);
    const card = await rig.place();
    blockOf(card, 7).set(hex('A0A1A2A3A4A5'));
    const read = (slot) =>
      rig.run(card, readBlocks, { block: 4, keys: keysOf(`k = slot ${slot}`) });
    await assert.rejects(read(30), { code: 'INVALID_INPUT', message: /no key in slot 30/ });
    assert.deepEqual(await read(31), blockOf(card, 4));
  });

  it('guards the areas of its EEPROM', () =>
    withChip(async ({ eeprom }, { twin }) => {
      await assert.rejects(eeprom.read(0x7f, 2), { code: 'ACCESS_DENIED' });
      await assert.rejects(eeprom.write(0x0f, hex('01'), true), { code: 'ACCESS_DENIED' });
      await assert.rejects(eeprom.write(0x7f, hex('0102'), true), { code: 'ACCESS_DENIED' });
      await assert.rejects(eeprom.write(0x2f, hex('0102'), false), { code: 'PROTECTED' });
      assert.equal(twin.eepromWrites, 0);
      for (let n = 0; n < 2; n++) await eeprom.write(0x30, Buffer.alloc(0x50, 7), false);
      await eeprom.write(0x2f, hex('01'), true);
      assert.deepEqual(await eeprom.read(0x2f, 0x51), Buffer.of(1, ...Buffer.alloc(0x50, 7)));
      assert.equal(twin.eepromWrites, 6);
    }));

  it('offers its registers, its CRC unit and a reset', () =>
    withChip(async (control, { field }) => {
      assert.deepEqual(await control.describe(), {
        productId: '30CCFF0F',
        serialNumber: '53494D31',
      });
      assert.deepEqual(await control.crc(hex('5000')), hex('57CD'));
      for (const register of [0x01, 0x09, 0x18])
        await assert.rejects(control.registers.write(register, 0x81), { code: 'PROTECTED' });
      await control.registers.write(0x17, 0x23);
      assert.equal(await control.registers.read(0x17), 0x23);
      await control.reset();
      assert.deepEqual([await control.registers.read(0x17), field.carrierOn], [0x3b, false]);
    }));

  it('sends and listens in separate steps', () =>
    withChip(async (control, { field }, clock) => {
      const sent = [];
      field.interference = ({ bytes }) => void sent.push(bytes);
      field.place(createCard({ type: 'classic-1k' }));
      await sleep(clock, 10);
      const frame = { crc: 'send', timeoutMicros: 1000, expectedBytes: 0 };
      await control.transmit({ ...frame, data: hex('5000') });
      assert.deepEqual(sent, [hex('500057CD')]);
      assert.deepEqual(await control.receive({ ...frame, data: hex('') }), { kind: 'silence' });
    }));

  it('works whatever start-up values its EEPROM holds', async () => {
    for (const value of [0x00, 0xff, 0x55]) {
      const rig = new Rig({ chip: 'mfrc531' });
      rig.simulator.twin.eeprom.fill(value, 0x10, 0x30);
      rig.simulator.brownOut();
      rig.reader.start();
      await rig.run(await rig.place(), readBlocks, { block: 4 });
    }
  });
});

describe('the MFRC500', () => {
  async function onlineWith(settings, clock) {
    const made = createReader({ chip: 'mfrc500', ...settings }, clock);
    made.reader.start();
    await clock.advance(100);
    return made;
  }

  it('reads a card through a register bus that a program supplies', async () => {
    const clock = new VirtualClock();
    const { twin, field } = new Simulator({ chip: 'mfrc500', clock });
    const registerBus = {
      read: (register) => twin.parallelRead(register, clock.now() * 1000),
      write: async (register, value) => twin.parallelWrite(register, value, clock.now() * 1000),
    };
    const card = createCard({ type: 'classic-1k' });
    field.place(card);
    const { reader } = await onlineWith({ registerBus }, clock);
    const { result } = await clock.run(reader.run({}, (job) => readBlocks(job, { block: 0 })));
    assert.deepEqual(result, blockOf(card, 0));
  });

  it('goes offline, with the reason, when that bus misbehaves', async () => {
    for (const [read, reason] of [
      [() => assert.fail('no pins'), /register bus failed \(no pins\)/],
      [() => Buffer.of(0), /must give a number from 0 to 255/],
      [() => new Promise(() => {}), /did not end/],
    ]) {
      const clock = new VirtualClock();
      const { reader } = await onlineWith({ registerBus: { read, write() {} } }, clock);
      await clock.advance(10_000);
      assert.match(reader.state.error.message, reason);
    }
  });

  it('runs on the simulator, and tells a flow why on nothing else', async () => {
    const { reader } = await onlineWith({ bus: 'simulator' }, new VirtualClock());
    assert.equal(reader.state.chip, 'mfrc500');
    assert.throws(() => createReader({ chip: 'mfrc500', bus: 'spi' }), {
      code: 'UNSUPPORTED',
      message: /only a parallel port/,
    });
    assert.throws(() => createReader({ chip: 'mfrc500', bus: 'parallel' }), /needs a registerBus/);
    assert.throws(() => createReader({ chip: 'mfrc531', bus: 'i2c' }), /over I2C. Choose SPI/);
  });
});
