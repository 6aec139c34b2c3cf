const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { sampleOf } = require('../support/depth');
const { valueIn } = require('../support/purse');
const { startRemoteNodeRed } = require('../support/remote-node-red');
const { blockOf } = require('../support/rig');
const { until } = require('../support/until');
const { serveThrough, waysTo } = require('./ways');

const chain = (...nodes) =>
  nodes.map((node, n) => (n + 1 < nodes.length ? { ...node, wires: [[nodes[n + 1].id]] } : node));
const setPayload = (id, to, tot) => ({
  id,
  type: 'change',
  rules: [{ t: 'set', p: 'payload', pt: 'msg', to, tot }],
});

const MAIN_JOB = [
  { id: 'detect', type: 'nfc-detect', reader: 'reader', wires: [['auth'], ['out']] },
  ...chain(
    { id: 'auth', type: 'nfc-auth', block: 4 },
    setPayload('text', 'Member 42', 'str'),
    { id: 'write', type: 'nfc-write', block: 4, format: 'text' },
    setPayload('credit', '100', 'num'),
    { id: 'load', type: 'nfc-value', operation: 'write', block: 5 },
    setPayload('price', '30', 'num'),
    { id: 'charge', type: 'nfc-value', operation: 'decrement', block: 5 },
    { id: 'read', type: 'nfc-read', block: 4, format: 'text' },
    { id: 'halt', type: 'nfc-halt' },
  ),
];

describe('a real Node-RED on the real spi-device, koffi and serialport', () => {
  const cleanUps = [];
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  });

  async function serve(way, options) {
    const server = await serveThrough(way, options);
    cleanUps.push(server.close);
    return server;
  }

  async function start(server, settings, nodes, onError) {
    const reader = { id: 'reader', type: 'nfc-reader', device: server.device, ...settings };
    const nodeRed = await startRemoteNodeRed([reader, ...nodes], server.env, onError);
    cleanUps.push(nodeRed.stop);
    return nodeRed;
  }

  const ways = ['spi', 'uart'].flatMap((bus) => waysTo(bus).map((way) => [bus, way]));
  for (const [chip, version] of [
    ['mfrc522', 0x92],
    ['clrc663', 0x1a],
  ]) {
    for (const [bus, way] of sampleOf(ways, 1, chip)) {
      it(`runs the main job on a ${chip} through ${way}`, async () => {
        const server = await serve(way, { chip, bus, version });
        const { events } = await start(
          server,
          { chip, bus, speed: bus === 'uart' ? 460800 : '' },
          MAIN_JOB,
        );
        const card = createCard({ type: 'classic-1k', uid: '04112233445566' });
        server.simulator.field.place(card);
        await until(
          () => events.length === 1,
          () => 'the end of the job',
        );
        assert.deepEqual([events[0].msg.error, events[0].msg.payload], [undefined, 'Member 42']);
        assert.equal(blockOf(card, 4).toString('utf8', 0, 9), 'Member 42');
        assert.equal(valueIn(card, 5), 70);

        server.simulator.field.remove(card);
        await until(
          () => events.length === 2,
          () => 'the removal',
        );
        assert.equal(events[1].msg.payload, '04112233445566');
      });
    }
  }

  it('comes back when a serial adapter is unplugged and plugged in again', async () => {
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-tty-'));
    cleanUps.push(() => fs.rmSync(folder, { recursive: true }));
    const adapter = {
      bus: 'uart',
      devices: [path.join(folder, 'ttyUSB0')],
      cards: [{ type: 'classic-1k' }],
    };
    const first = await serve('serialport', adapter);
    const errors = [];
    const nodes = [
      { id: 'detect', type: 'nfc-detect', reader: 'reader', wires: [['out'], ['out']] },
      { id: 'read', type: 'nfc-read', reader: 'reader', block: 4, format: 'hex', wait: '' },
    ];
    const nodeRed = await start(first, { chip: 'mfrc522', bus: 'uart' }, nodes, (line) =>
      errors.push(line),
    );
    await until(
      () => nodeRed.events.length === 1,
      () => 'the arrival',
    );

    await first.close();
    assert.equal((await nodeRed.send('read')).msg.error.code, 'READER_OFFLINE');
    await serve('serialport', adapter);
    const { msg } = await nodeRed.send('read', { wait: 150_000 });
    assert.deepEqual([msg.error, msg.payload], [undefined, '00'.repeat(16)]);
    assert.equal(nodeRed.events.length, 1);
    await until(() => errors.length);
    for (const line of errors) assert.match(line, /(ttyUSB0|the serial port).*Check/);
  });
});
