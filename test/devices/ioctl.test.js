const assert = require('node:assert/strict');
const fs = require('node:fs');
const { loadIoctl, openDevice } = require('../../dist/lib/bus/koffi');
const { startServer } = require('../support/served');

const BYTES_TO_READ = 0x541b;

describe('ioctl through koffi', () => {
  it('fills a buffer, and gives each of many calls at once its own errno', async () => {
    const ioctl = await loadIoctl();
    const fd = fs.openSync(__filename);
    const size = Buffer.alloc(4);
    const calls = Array.from({ length: 20 }, () => [
      ioctl(fd, BYTES_TO_READ, size),
      ioctl(-1, BYTES_TO_READ, size),
      ioctl(fd, BYTES_TO_READ, 0),
    ]);
    const outcomes = await Promise.all(
      calls.flat().map((call) => call.catch(({ code, errno }) => `${code} ${errno}`)),
    );
    fs.closeSync(fd);
    assert.deepEqual(outcomes, Array(20).fill([0, 'EBADF -9', 'EFAULT -14']).flat());
    assert.equal(size.readInt32LE(), fs.statSync(__filename).size);
  });

  it('holds a buffer for as long as its call runs, and no longer', async () => {
    const server = await startServer();
    const alive = await server
      .inChild(async () => {
        const { setImmediate: turn } = require('node:timers/promises');
        require('node:v8').setFlagsFromString('--expose-gc');
        const collect = require('node:vm').runInNewContext('gc');
        // Stands in for koffi, so that the call runs for as long as the test likes.
        const callbacks = [];
        const call = { async: (fd, request, argument, done) => callbacks.push(done) };
        const koffi = { load: () => ({ func: () => call }), errno: () => 0 };
        const ioctl = require('./dist/lib/bus/koffi').bindIoctl(koffi);
        const buffer = new WeakRef(Buffer.alloc(4));
        const running = ioctl(0, 0, buffer.deref());
        const isAlive = () => turn().then(() => (collect(), buffer.deref() !== undefined));
        const during = await isAlive();
        callbacks.pop()(null, 0);
        await running;
        return [during, await isAlive()];
      })
      .finally(server.close);
    assert.deepEqual(alive, [true, false]);
  });

  it('is not loaded where the addons are built', async () => {
    const server = await startServer();
    const binaries = await server
      .inChild(async () => {
        await (
          await require('./dist/lib/bus/linux-spi').openLinuxSpi('/dev/spidev0.0', 1e6)
        ).close();
        await (await require('./dist/lib/bus/linux-i2c').openLinuxI2c('/dev/i2c-1', 0x28)).close();
        return Object.keys(require.cache).flatMap((file) => /\w+\.node$/.exec(file) ?? []);
      })
      .finally(server.close);
    assert.deepEqual(binaries, ['spi.node', 'i2c.node']);
  });

  it('closes a device that cannot be set up', async () => {
    const ioctl = await loadIoctl();
    let opened;
    const setUp = (fd) => ioctl((opened = fd), 0x0703, 0x28);
    await assert.rejects(openDevice('/dev/null', setUp), { code: 'ENOTTY', syscall: 'ioctl' });
    assert.throws(() => fs.fstatSync(opened), { code: 'EBADF' });
  });
});
