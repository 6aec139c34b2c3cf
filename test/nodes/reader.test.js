const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { CHIPS } = require('../../dist/lib/chips/table');
const { configure } = require('../../dist/lib/settings/reader');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { settings } = require('../../dist/nodes/nfc-reader/settings');
const { until } = require('../support/until');
const { useFakeSpi } = require('./fake-spi');
const { useBench } = require('./harness');

describe('nfc-reader', () => {
  const bench = useBench();
  const spi = useFakeSpi();
  const nodes = { detect: { type: 'nfc-detect' }, read: { type: 'nfc-read', block: 4 } };

  async function assertOffline(reader, advice) {
    await bench.start({ ...nodes, reader });
    await bench.fails('read', {}, 'READER_OFFLINE', advice);
    assert.equal(bench.statuses.get('detect').fill, 'red');
    assert.equal(bench.logged('ERROR').length, 1);
    assert.match(bench.logged('ERROR')[0], advice);
  }

  const readsMifare = (chip) => chip === 'auto' || CHIPS[chip].technologies.includes('A');
  for (const chip of settings.chip.choices.filter(readsMifare)) {
    it(`runs the simulator as a ${chip}`, async () => {
      await bench.start({ ...nodes, reader: { chip } });
      bench.place();
      await bench.succeeds('read', await bench.nth('detect'));
    });
  }

  it('says how to enable SPI when the device is missing', () =>
    assertOffline({ bus: 'spi', device: '/dev/spidev99.99' }, /does not exist.*raspi-config/));

  it('says how to enable the serial port when the device is missing', async () => {
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-'));
    const reader = { bus: 'uart', device: path.join(folder, 'tty') };
    await assertOffline(reader, /does not exist.*Serial Port/).finally(() => fs.rmdirSync(folder));
  });

  it('names the group to join when access is denied', () => {
    spi.refuse(new Error('EACCES, Permission denied'));
    return assertOffline(spi.reader, /group "spi"/);
  });

  for (const fault of ['stuck-00', 'stuck-ff']) {
    it(`says to check the wiring when the bus is ${fault}, and recovers`, async () => {
      const simulator = spi.plug();
      simulator.busFault = fault;
      await assertOffline(spi.reader, /Check the wiring/);
      simulator.busFault = undefined;
      await until(() => ['detect', 'read'].every((id) => bench.statuses.get(id).fill === 'green'));
    });
  }

  it('warns once of an unknown clone, and works', async () => {
    const simulator = spi.plug({ version: 0x12 });
    simulator.field.place(createCard({ type: 'classic-1k' }));
    await bench.start({ ...nodes, reader: spi.reader });
    await bench.succeeds('read');
    await bench.succeeds('read');
    assert.equal(bench.logged('WARN').length, 1);
    assert.match(bench.logged('WARN')[0], /version 12.*clone/);
  });

  it('lets only one of two config nodes have a device', async () => {
    spi.plug().field.place(createCard({ type: 'classic-1k' }));
    const twin = { type: 'nfc-reader', name: 'Twin', ...spi.reader };
    await bench.start({
      ...nodes,
      reader: spi.reader,
      twin,
      other: { ...nodes.read, reader: 'twin' },
    });
    const ends = await Promise.all([bench.send('read'), bench.send('other')]);
    const errors = ends.map(({ msg }) => msg.error).filter(Boolean);
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['READER_OFFLINE'],
    );
    assert.match(errors[0].message, /already used by the reader "(Door|Twin)"/);
    assert.equal(spi.mostHandles, 1);
  });

  it('gives its users the error in its settings', async () => {
    await bench.start({ ...nodes, reader: { ...spi.reader, resetPin: 'pin two' } });
    await bench.fails('read', {}, 'INVALID_INPUT', /reset pin/);
    assert.match(bench.statuses.get('detect').text, /reset pin/);
  });

  it('has the same limits in its form as in the library', () => {
    for (const name of ['pollInterval', 'removalDelay']) {
      const { min, max } = settings[name];
      for (const value of [min, max]) assert.equal(configure({ [name]: value })[name], value);
      for (const value of [min - 1, max + 1]) assert.throws(() => configure({ [name]: value }));
    }
  });
});
