const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { createReader } = require('../../dist/lib/front-ends/create-reader');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { listDevices } = require('../../dist/nodes/nfc-reader/admin/devices');
const { testReader } = require('../../dist/nodes/nfc-reader/admin/test-reader');
const { until } = require('../support/until');
const { useFakeSpi } = require('./fake-spi');

describe("the reader's Test button and device list", () => {
  const spi = useFakeSpi();
  let folder, deployed;
  beforeEach(() => (folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-devices-'))));
  afterEach(async () => {
    await deployed?.stop();
    fs.rmSync(folder, { recursive: true });
  });

  async function deploy(settings, status) {
    deployed = createReader({ ...spi.reader, name: 'Door', ...settings }).reader;
    deployed.start();
    await until(() => deployed.state.status === status);
  }

  function put(file, content = '') {
    fs.mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
    fs.writeFileSync(path.join(folder, file), content);
  }

  for (const chip of ['mfrc522', 'clrc663', 'pn532']) {
    it(`names the ${chip}, and leaves it closed with its field off`, async () => {
      const simulator = spi.plug({ chip });
      assert.equal((await testReader(spi.reader, [])).chip, chip);
      assert.deepEqual([simulator.openPorts, simulator.field.carrierOn], [0, false]);
    });
  }

  it('polls, and tells of a card and of a speed that it had to lower', async () => {
    const simulator = spi.plug();
    simulator.wires.cleanUpToHz = 1_000_000;
    simulator.field.place(createCard({ type: 'ntag213' }));
    const { card, warning } = await testReader(spi.reader, []);
    assert.equal(card, 'ntag213');
    assert.match(warning, /so the reader runs at 1 MHz/);
  });

  it('fails a board whose supply breaks down with the field on', async () => {
    const simulator = spi.plug();
    simulator.field.onFrame = () => setImmediate(() => simulator.brownOut());
    await assert.rejects(testReader(spi.reader, []), /fails while its field is on/);
    assert.equal(simulator.openPorts, 0);
  });

  it('says what to fix', async () => {
    spi.refuse(new Error('EACCES, Permission denied'));
    await assert.rejects(testReader(spi.reader, []), /group "spi"/);
  });

  it('asks a reader that is working on the device, and does not open it again', async () => {
    spi.plug();
    await deploy({}, 'online');
    const { chip, heldBy } = await testReader({ ...spi.reader, chip: 'pn532' }, [deployed]);
    assert.deepEqual([chip, heldBy, spi.mostHandles], ['mfrc522', 'Door', 1]);
    assert.equal(deployed.information.counters.outages, 0);
  });

  it('waits for a reader that is still connecting', async () => {
    spi.plug();
    deployed = createReader({ ...spi.reader, name: 'Door' }).reader;
    deployed.start();
    assert.equal((await testReader(spi.reader, [deployed])).heldBy, 'Door');
    assert.deepEqual([deployed.information.counters.outages, spi.mostHandles], [0, 1]);
  });

  it('tries new settings between the attempts of a reader that is offline', async () => {
    spi.plug({ chip: 'clrc663' });
    await deploy({ chip: 'pn532' }, 'offline');
    const results = await Promise.all([1, 2].map(() => testReader(spi.reader, [deployed])));
    assert.deepEqual(
      [...results.map(({ chip }) => chip), spi.mostHandles],
      ['clrc663', 'clrc663', 1],
    );
  });

  it("does not pulse another reader's reset pin", async () => {
    const { configuration } = createReader({
      bus: 'spi',
      device: '/dev/spidev9.8',
      resetPin: 25,
    }).reader;
    const other = { configuration, state: { status: 'online' } };
    await assert.rejects(
      testReader({ ...spi.reader, resetPin: 'GPIO25' }, [other]),
      /using that reset pin/,
    );
  });

  it('opens only devices of the right kind', async () => {
    put('ttyUSB0', 'untouched');
    const file = path.join(folder, 'ttyUSB0');
    fs.symlinkSync(file, path.join(folder, 'link'));
    for (const [bus, device] of [
      ['uart', file],
      ['uart', path.join(folder, 'link')],
      ['uart', `/dev/serial/by-id/../../..${file}`],
      ['uart', '/dev/tty987'],
      ['uart', '/dev/spidev9.9'],
      ['spi', '/dev/ttyUSB987'],
      ['i2c', '/dev/spidev9.9'],
    ]) {
      await assert.rejects(testReader({ bus, device }, []), /The device must be/, device);
    }
    assert.equal(fs.readFileSync(file, 'utf8'), 'untouched');
  });

  it('lists devices by kind, without consoles and ports that are not there', async () => {
    assert.deepEqual(await listDevices(folder), { spi: [], uart: [], i2c: [] });
    const names =
      'spidev10.0 spidev0.1 i2c-20 i2c-1 tty tty1 ttyS0 ttyS1 ttyprintk ttyUSB0 serial0 sda';
    for (const name of [...names.split(' '), 'serial/by-id/usb-FTDI']) put(`dev/${name}`);
    put('sys/class/tty/ttyS0/type', '4\n');
    put('sys/class/tty/ttyS1/type', '0\n');
    assert.deepEqual(await listDevices(folder), {
      spi: ['/dev/spidev0.1', '/dev/spidev10.0'],
      uart: ['/dev/serial/by-id/usb-FTDI', '/dev/serial0', '/dev/ttyS0', '/dev/ttyUSB0'],
      i2c: ['/dev/i2c-1', '/dev/i2c-20'],
    });
  });
});
