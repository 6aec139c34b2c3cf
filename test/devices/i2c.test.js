const assert = require('node:assert/strict');
const { CHIPS } = require('../../dist/lib/chips/table');
const { sampleOf } = require('../support/depth');
const { serveThrough, waysTo } = require('./ways');

/** Runs in the child. Waits for a card where the chip can read one, then writes and reads a block. */
async function useReader(settings, hasCard) {
  const { createReader } = require('./dist/lib/front-ends/create-reader');
  const { readBlocks, writeBlocks } = require('./dist/lib/cards/classic/blocks');
  const { reader } = createReader({ bus: 'i2c', ...settings });
  reader.start();
  const { chip, error } = await new Promise((resolve) => reader.once('state', resolve));
  const outcome = { chip, error: error?.message };
  if (chip && hasCard) {
    const { result } = await reader.run({ wait: 150_000 }, async (session) => {
      await writeBlocks(session, { block: 4, data: Buffer.from('over I2C') });
      return readBlocks(session, { block: 4 });
    });
    outcome.text = result.toString('utf8', 0, 8);
  }
  await reader.stop();
  return outcome;
}

for (const way of sampleOf(waysTo('i2c'), 1, 'i2c'))
  describe(`I2C through the real ${way}`, () => suite(way));

function suite(way) {
  let server;
  afterEach(() => server.close());
  const serve = async (chip) =>
    (server = await serveThrough(way, { chip, bus: 'i2c', cards: [{ type: 'classic-1k' }] }));

  const chips = Object.entries(CHIPS).filter(([, { buses }]) => buses.includes('i2c'));
  for (const [chip, { technologies }] of sampleOf(chips, 2, way)) {
    it(`identifies and drives the ${chip} with the default settings`, async () => {
      await serve(chip);
      const hasCard = technologies.includes('A');
      const expected = hasCard ? { chip, text: 'over I2C' } : { chip };
      assert.deepEqual(await server.inChild(useReader, {}, hasCard), expected);
    });
  }

  it('repeats a transaction that broke off', async () => {
    const { simulator } = await serve('clrc663');
    let [count, broken] = [0, 0];
    // A transaction of one byte is a register's address or value, or rarely a byte from the FIFO.
    simulator.wires.i2cGlitch = (length) =>
      length === 1 && ++count % 4 === 0 && broken < 4 ? (broken++, 0) : undefined;
    const outcome = await server.inChild(useReader, { chip: 'clrc663' }, true);
    assert.deepEqual([outcome, broken], [{ chip: 'clrc663', text: 'over I2C' }, 4]);
  });

  it('names an address that nothing answers to', async () => {
    await serve('mfrc522');
    const { error } = await server.inChild(useReader, { chip: 'mfrc522', address: '2B' });
    assert.match(error, /No chip answers at I2C address 0x2B \(EREMOTEIO\)/);
  });

  it('says how to enable I2C when the device is missing', async () => {
    await serve('mfrc522');
    const { error } = await server.inChild(useReader, { device: '/dev/i2c-9999' });
    assert.match(error, /i2c-9999 does not exist.*raspi-config/);
  });

  it('lets a running call end before it closes, and leaves no descriptor', async () => {
    await serve('mfrc522');
    const outcome = await server.inChild(async () => {
      const { openLinuxI2c } = require('./dist/lib/bus/linux-i2c');
      const descriptors = () => require('node:fs').readdirSync('/proc/self/fd').length;
      await (await openLinuxI2c('/dev/i2c-1', 0x28)).close();
      const before = descriptors();
      const port = await openLinuxI2c('/dev/i2c-1', 0x28);
      await port.write(Buffer.of(0x37));
      const [[version]] = await Promise.all([port.read(1), port.close(), port.close()]);
      const late = await port.read(1).catch((error) => error.message);
      return { version, late, leaked: descriptors() - before };
    });
    assert.deepEqual(outcome, { version: 0x92, late: '/dev/i2c-1 is closed.', leaked: 0 });
  });
}
