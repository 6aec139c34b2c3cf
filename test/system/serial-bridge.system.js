// A PN532 behind a serial bridge, with the socat command that docs/install.md gives.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { createReader } = require('../../dist/lib/front-ends/create-reader');
const { inRoot } = require('../../scripts/project');
const { startServer } = require('../support/served');
const { until } = require('../support/until');

describe('a PN532 behind a serial bridge', () => {
  const cleanUps = [];
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  });

  function socat(...addresses) {
    const child = spawn('socat', ['-d', '-d', ...addresses]);
    const running = { log: '', ended: once(child, 'close') };
    child.stderr.on('data', (text) => (running.log += text));
    running.stop = () => (child.kill(), running.ended);
    cleanUps.push(running.stop);
    return running;
  }

  async function startBridge(device, port) {
    const bridge = socat(
      `tcp4-listen:${port},bind=127.0.0.1,reuseaddr,nodelay`,
      `${device},raw,echo=0,b115200`,
    );
    const [, chosen] = await until(() => /listening on .*:(\d+)\n/.exec(bridge.log));
    return { port: chosen, stop: bridge.stop };
  }

  async function connect(port, link) {
    const page = fs.readFileSync(inRoot('docs/install.md'), 'utf8');
    const [, network, terminal] = /socat tcp:[^,\s]+(\S*) (pty\S+)/.exec(page);
    const client = socat(
      `tcp:127.0.0.1:${port}${network}`,
      terminal.replace(/link=[^,]+/, `link=${link}`),
    );
    await until(() => /starting data transfer/.test(client.log));
    return client;
  }

  it('writes a card, and reads it again after the bridge has restarted', async () => {
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-bridge-'));
    cleanUps.push(() => fs.rmSync(folder, { recursive: true }));
    const server = await startServer({
      chip: 'pn532',
      bus: 'uart',
      cards: [{ type: 'classic-1k' }],
    });
    cleanUps.push(server.close);
    const device = path.join(folder, 'tty');
    const bridge = await startBridge(server.device, 0);
    const client = await connect(bridge.port, device);

    const { reader } = createReader({ chip: 'pn532', bus: 'uart', device });
    const seen = [];
    for (const event of ['arrived', 'left']) reader.on(event, () => seen.push(event));
    reader.start();
    cleanUps.push(() => reader.stop());
    const run = (job, options, wait) => reader.run({ wait }, (session) => job(session, options));
    const data = Buffer.from('over the network');
    await run(writeBlocks, { block: 4, data }, 60_000);

    await bridge.stop();
    // It has to end by itself, for systemd to start it again.
    await client.ended;
    await assert.rejects(run(readBlocks, { block: 4 }), { code: 'READER_OFFLINE' });

    await startBridge(server.device, bridge.port);
    await connect(bridge.port, device);
    assert.deepEqual((await run(readBlocks, { block: 4 }, 60_000)).result, data);
    assert.deepEqual(seen, ['arrived']);
  });
});
