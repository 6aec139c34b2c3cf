const assert = require('node:assert/strict');
const { serveThrough } = require('../devices/ways');
const { blockOf, hex } = require('../support/rig');

/** In the child: detects, authenticates, writes, reads, charges and halts. */
async function mainJob(settings) {
  const { once } = require('node:events');
  const { authenticate } = require('./dist/lib/cards/classic/authenticate');
  const { readBlocks, writeBlocks } = require('./dist/lib/cards/classic/blocks');
  const { operateValue } = require('./dist/lib/cards/classic/values');
  const { halt } = require('./dist/lib/cards/session');
  const { reader } = require('./dist/lib/front-ends/create-reader').createReader(settings);
  const run = async (job, options) =>
    (await reader.run({}, (session) => job(session, options))).result;
  const logs = [];
  reader.on('log', (_, text) => logs.push(text));
  reader.start();
  try {
    const [{ uid }] = await once(reader, 'arrived', { signal: AbortSignal.timeout(30_000) });
    await run(authenticate, { block: 4 });
    await run(writeBlocks, { block: 4, data: Buffer.from('sixteen bytes...') });
    const text = String(await run(readBlocks, { block: 4 }));
    await run(operateValue, { operation: 'write', block: 5, amount: 100 });
    const balance = await run(operateValue, { operation: 'decrement', block: 5, amount: 30 });
    await run(halt);
    return { uid, text, balance, logs };
  } catch (error) {
    return { error: error.message, logs };
  } finally {
    await reader.stop();
  }
}

describe('the main job on a pn532, through the real addon', () => {
  let server;
  afterEach(() => server.close());

  for (const [way, bus, speed] of [
    ['spi-device', 'spi'],
    ['serialport', 'uart'],
    ['serialport', 'uart', 460_800],
    ['i2c-bus', 'i2c'],
    ['koffi', 'spi'],
    ['koffi', 'i2c'],
  ]) {
    it(`${way} on ${bus}${speed ? ` at ${speed} baud` : ''}`, async () => {
      const uid = '04112233445566';
      server = await serveThrough(way, {
        chip: 'pn532',
        bus,
        cards: [{ type: 'classic-1k', uid }],
      });
      const settings = { chip: 'pn532', bus, speed, device: server.device };
      assert.deepEqual(await server.inChild(mainJob, settings), {
        uid,
        text: 'sixteen bytes...',
        balance: 70,
        logs: [],
      });
      const { field } = server.simulator;
      assert.deepEqual(blockOf(field.cards[0], 5), hex('46000000 B9FFFFFF 46000000 05FA05FA'));
      assert.equal(field.carrierOn, false);
    });
  }
});
