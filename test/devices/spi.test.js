const assert = require('node:assert/strict');
const { sampleOf } = require('../support/depth');
const { serveThrough, waysTo } = require('./ways');

/** In the child: gives, for each list of frames, what came back in hex, or the error's text. */
async function transferAll(calls, { device = '/dev/spidev0.0', speed = 4_000_000 } = {}) {
  const { openLinuxSpi } = require('./dist/lib/bus/linux-spi');
  const explain = (error) => `${error.code}: ${error.message}`;
  const port = await openLinuxSpi(device, speed).catch(explain);
  if (typeof port === 'string') return port;
  const results = [];
  for (const call of calls) {
    const frames = call.map((frame) => {
      const [hex, delayMicros] = [frame].flat();
      return { send: Buffer.from(hex, 'hex'), delayMicros };
    });
    const inHex = (received) => received.map((bytes) => bytes.toString('hex'));
    results.push(await port.transfer(frames).then(inHex, explain));
  }
  await port.close();
  return results;
}

const VERSION = 'ee00';
const withoutFirstByte = (frames) => frames.map((hex) => hex.slice(2));

for (const way of sampleOf(waysTo('spi'), 1)) {
  describe(`an SPI port through the real ${way}`, () => {
    let server;
    const serve = async (options) => (server = await serveThrough(way, options));
    afterEach(() => server.close());

    it('lifts chip select after each frame, the last one too', async () => {
      await serve();
      const level = '9400';
      const [, filled] = await server.inChild(transferAll, [
        ['1201', '120203'],
        [level, '92929200', VERSION],
      ]);
      assert.deepEqual(withoutFirstByte(filled), ['03', '010203', '92']);
      assert.equal(server.readers[0].busCalls, 2);
    });

    it('splits what one call cannot hold', async () => {
      await serve();
      const [many, long] = await server.inChild(transferAll, [
        Array(65).fill(VERSION),
        ['ee'.repeat(4096), VERSION],
      ]);
      assert.deepEqual(withoutFirstByte(many), Array(65).fill('92'));
      assert.deepEqual(withoutFirstByte(long), ['92'.repeat(4095), '92']);
      assert.equal(server.readers[0].busCalls, 3 + 2);
    });

    it("lets a delay cover a frame's air time", async () => {
      await serve({ cards: [{ type: 'classic-1k' }] });
      const request = ['2a40', ['2883', 6000], '1226', '020c', ['1a87', 500], '929200'];
      const [received] = await server.inChild(transferAll, [request]);
      assert.equal(received.at(-1).slice(2), '0400');
    });

    it('runs at the speed that is asked for', async () => {
      await serve();
      const isHeard = async (speed) =>
        (await server.inChild(transferAll, [['eeeeeeee00']], { speed }))[0][0].endsWith('92929292');
      assert.deepEqual([await isHeard(10_000_000), await isHeard(20_000_000)], [true, false]);
    });

    it('sets mode 0, whatever another program has left', async () => {
      await serve();
      const [received] = await server.inChild(transferAll, [[VERSION]]);
      const hidden = server.env.HIDDEN_BINARIES;
      server.env.HIDDEN_BINARIES = '';
      await server.inChild(() => void require('spi-device').openSync(0, 0, { mode: 3 }));
      server.env.HIDDEN_BINARIES = hidden;
      assert.deepEqual(await server.inChild(transferAll, [[VERSION]]), [received]);
    });

    it("gives the system's reason for a failed transfer, and goes on", async () => {
      await serve();
      const [refused, next] = await server.inChild(transferAll, [['ee'.repeat(4097)], [VERSION]]);
      assert.match(refused, /^READER_OFFLINE: A transfer on \/dev\/spidev0.0 failed \(EMSGSIZE/);
      assert.deepEqual(withoutFirstByte(next), ['92']);
    });

    it('tells a missing device from one that refuses its settings', async () => {
      await serve();
      const missing = await server.inChild(transferAll, [], { device: '/dev/spidev91.0' });
      assert.match(missing, /^READER_OFFLINE: \S+ does not exist.*raspi-config/);
      server.simulator.busFault = 'unplugged';
      assert.match(await server.inChild(transferAll, []), /cannot be opened as SPI \(ENODEV/);
    });

    it('lets a running call end before it closes, and leaves no descriptor', async () => {
      await serve();
      const outcome = await server.inChild(async () => {
        const { openLinuxSpi } = require('./dist/lib/bus/linux-spi');
        const descriptors = () => require('node:fs').readdirSync('/proc/self/fd').length;
        const frames = [{ send: Buffer.of(0xee, 0), delayMicros: 30_000 }];
        await (await openLinuxSpi('/dev/spidev0.0', 1e6)).close();
        const before = descriptors();
        const port = await openLinuxSpi('/dev/spidev0.0', 1e6);
        const [[received]] = await Promise.all([port.transfer(frames), port.close(), port.close()]);
        const late = await port.transfer(frames).catch((error) => error.message);
        return { version: received[1], late, leaked: descriptors() - before };
      });
      assert.deepEqual(outcome, { version: 0x92, late: '/dev/spidev0.0 is closed.', leaked: 0 });
    });

    it('keeps 16 readers apart while garbage is collected', async () => {
      await serve({ readers: 16 });
      const values = await server.inChild(async () => {
        require('node:v8').setFlagsFromString('--expose-gc');
        const collecting = setInterval(require('node:vm').runInNewContext('gc'), 1).unref();
        const keepOwnNumber = async (_, bus) => {
          const { openLinuxSpi } = require('./dist/lib/bus/linux-spi');
          const port = await openLinuxSpi(`/dev/spidev${bus}.0`, 4e6);
          await port.transfer([{ send: Buffer.of(0x5a, bus), delayMicros: 5000 }]);
          const [received] = await port.transfer([{ send: Buffer.of(0xda, 0) }]);
          await port.close();
          return received[1];
        };
        const numbers = await Promise.all(Array.from({ length: 16 }, keepOwnNumber));
        clearInterval(collecting);
        return numbers;
      });
      assert.deepEqual(values, [...Array(16).keys()]);
    });
  });
}
