const assert = require('node:assert/strict');
const { once } = require('node:events');
const net = require('node:net');
const { encodeMessage, monotonicClock } = require('../../dist/lib/simulator/serve/messages');
const { startServer } = require('../support/served');

const SPI_IOC_MESSAGE_1 = 0x40206b00;
const [WIRE_MICROS, PAUSE_MICROS] = [4, 3000];
const TURN = WIRE_MICROS + PAUSE_MICROS;

/** Two bytes at 4 MHz and a pause, as the preload library sends them. */
function messageAt(at, bitsPerWord = 8) {
  const body = Buffer.alloc(32);
  body.writeUInt32LE(2, 16);
  body.writeUInt32LE(4_000_000, 20);
  body.writeUInt16LE(PAUSE_MICROS, 24);
  body.writeUInt8(bitsPerWord, 26);
  return encodeMessage({ code: SPI_IOC_MESSAGE_1, at, body });
}

(process.platform === 'linux' ? describe : describe.skip)('served readers on SPI', () => {
  let server;
  afterEach(() => server.close());

  /** The server names the moment at which a call returns, so nothing here is timed. */
  async function call(reader, request) {
    const route = server.env.NFC_SIMULATOR_DEVICES.split(':')[reader];
    const socket = net.connect(route.split('=')[1]);
    socket.write(request);
    const [reply] = await once(socket, 'data');
    socket.destroy();
    return {
      code: reply.readInt32LE(4),
      micros: Math.round(reply.readDoubleLE(8) - request.readDoubleLE(8)),
    };
  }

  /** How long each reader's call takes, if all are made at one moment. */
  async function durations(options) {
    server = await startServer(options);
    const request = messageAt(monotonicClock.now() * 1000);
    const micros = [];
    for (const reader of server.readers.keys()) micros.push((await call(reader, request)).micros);
    return micros;
  }

  it('take turns on one controller, pauses included, and leave the others free', async () => {
    const devices = ['0.0', '0.1', '1.0', '10.0', '0.2', '1.1'].map((at) => `/dev/spidev${at}`);
    assert.deepEqual(
      await durations({ devices }),
      [1, 2, 1, 1, 3, 2].map((turns) => turns * TURN),
    );
  });

  it('have a controller each unless their devices are named', async () => {
    assert.deepEqual(await durations({ readers: 3 }), [TURN, TURN, TURN]);
  });

  it('do not hold the controller with a message that Linux refuses', async () => {
    server = await startServer({ devices: ['/dev/spidev0.0', '/dev/spidev0.1'] });
    const at = monotonicClock.now() * 1000;
    assert.ok((await call(0, messageAt(at, 16))).code < 0);
    assert.deepEqual(await call(1, messageAt(at)), { code: 2, micros: TURN });
  });
});
