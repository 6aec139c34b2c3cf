// The least that each chip needs for a frame: register writes before it, and reads after it.
const { setTimeout: sleep } = require('node:timers/promises');
const spiDevice = require('spi-device');

const KEY = [0xff, 0xff, 0xff, 0xff, 0xff, 0xff];
const TYPE_A_FROM_28 = '8E 12 39 0A 18 18 08 21 00 C0 12 CF 00 04 90 5C 12 0A';

const CHIPS = {
  mfrc522: {
    readAddress: (register) => 0x80 | (register << 1),
    reset: [0x01, 0x0f],
    // 100 % modulation, and the field on.
    setUp: [[[0x15, 0x40]], [[0x14, 0x83]]],
    transceive: (bytes, lastBits) => [
      [0x04, 0x7f],
      [0x09, ...bytes],
      [0x01, 0x0c],
      [0x0d, 0x80 | lastBits],
    ],
    logIn: (block, uid) => [
      [0x04, 0x7f],
      [0x09, 0x60, block, ...KEY, ...uid],
      [0x01, 0x0e],
    ],
    // Idle, no cipher, an empty FIFO.
    stop: [
      [0x01, 0x00],
      [0x08, 0x00],
      [0x0a, 0x80],
    ],
    registers: { irq: 0x04, error: 0x06, level: 0x0a, fifo: 0x09, status: 0x08 },
    flags: { received: 0x20, idle: 0x10, cipher: 0x08 },
  },
  clrc663: {
    readAddress: (register) => (register << 1) | 1,
    reset: [0x00, 0x1f],
    // LoadProtocol, LoadKey, and the registers of type A, which switch the field on.
    setUp: [
      [
        [0x05, 0, 0],
        [0x00, 0x0d],
      ],
      [
        [0x05, ...KEY],
        [0x00, 0x02],
      ],
      TYPE_A_FROM_28.split(' ').map((value, n) => [0x28 + n, parseInt(value, 16)]),
    ],
    // Only the wake-up is a short frame, and the select after it sets whole bytes again.
    transceive: (bytes, lastBits) => [
      [0x06, 0x7f],
      ...(lastBits || bytes[0] === 0x93 ? [[0x2e, 0x08 | lastBits]] : []),
      [0x05, ...bytes],
      [0x00, 0x07],
    ],
    // The chip's own CRC is on for the login only.
    logIn: (block, uid) => [
      [0x06, 0x7f],
      [0x2c, 0x19],
      [0x05, 0x60, block, ...uid],
      [0x00, 0x03],
    ],
    afterLogIn: [[0x2c, 0x18]],
    stop: [
      [0x00, 0x00],
      [0x0b, 0x00],
      [0x02, 0x90],
      [0x2c, 0x18],
    ],
    registers: { irq: 0x06, error: 0x0a, level: 0x04, fifo: 0x05, status: 0x0b },
    flags: { received: 0x04, idle: 0x10, cipher: 0x20 },
  },
};

/** Opens the chip through spi-device at the reader node's default clock. */
function openChip(device, name) {
  const chip = CHIPS[name];
  const [bus, chipSelect] = device.match(/\d+/g).map(Number);
  const spi = spiDevice.openSync(bus, chipSelect, { mode: 0, maxSpeedHz: 4_000_000 });

  /** One message: the writes, a pause, and the reads under one chip select. */
  function message(writes, pauseMicros = 0, reads = []) {
    const sends = writes.map(([register, ...bytes]) => Buffer.of(register << 1, ...bytes));
    if (reads.length) sends.push(Buffer.of(...reads.map(chip.readAddress), 0));
    return sends.map((sendBuffer, n) => ({
      sendBuffer,
      receiveBuffer: Buffer.alloc(sendBuffer.length),
      byteLength: sendBuffer.length,
      microSecondDelay: n === writes.length - 1 ? pauseMicros : 0,
      chipSelectChange: n < sends.length - 1,
    }));
  }

  /** One call, which leaves the event loop free as ours do. Gives the values read. */
  const call = (transfers) =>
    new Promise((resolve, reject) => {
      spi.transfer(transfers, (error) =>
        error ? reject(error) : resolve(transfers.at(-1).receiveBuffer.subarray(1)),
      );
    });

  async function start() {
    await call(message([chip.reset]));
    await sleep(100);
    for (const step of chip.setUp) {
      await call(message(step));
      await sleep(10);
    }
  }

  return { ...chip, call, message, start };
}

module.exports = { openChip };
