// The yardstick for a read: wake-up, select, 15 logins and 45 reads, with one spi-device call each.
// Its messages are built beforehand, and each pause is the shortest with which the frame succeeds.
// It checks each frame's flags, length and CRC, and guards against nothing else.
const { setTimeout: sleep } = require('node:timers/promises');
const { openChip } = require('./bare-chips');
const { takeOrders } = require('./orders');

const [device, name, uidText] = process.argv.slice(2);
const uid = [...Buffer.from(uidText, 'hex')];
const chip = openChip(device, name);
const { irq, error, level, fifo, status } = chip.registers;
const LONGEST_PAUSE_MICROS = 4096;
/** A card's delay depends on the last bit that it got, and a login has two such delays. */
const SPREAD_MICROS = 10;
const pauses = {};

function crcOf(bytes) {
  let crc = 0x6363;
  for (const byte of bytes) {
    let mixed = (byte ^ crc) & 0xff;
    mixed = (mixed ^ (mixed << 4)) & 0xff;
    crc = (crc >> 8) ^ (mixed << 8) ^ (mixed << 3) ^ (mixed >> 4);
  }
  return crc;
}
const withCrc = (...bytes) => [...bytes, crcOf(bytes) & 0xff, crcOf(bytes) >> 8];

function frame(kind, bytes, answerLength, { lastBits = 0, before = [] } = {}) {
  const writes = [...before, ...chip.transceive(bytes, lastBits)];
  const reads = [irq, error, level, ...Array(answerLength).fill(fifo)];
  return {
    kind,
    transfers: chip.message(writes, pauses[kind] ?? LONGEST_PAUSE_MICROS, reads),
    isGood: (values) =>
      values[0] & chip.flags.received &&
      !values[1] &&
      values[2] === answerLength &&
      (kind === 'wake' || !crcOf(values.subarray(3))),
  };
}

function login(block) {
  const pause = pauses.login ?? LONGEST_PAUSE_MICROS;
  return {
    kind: 'login',
    transfers: chip.message(chip.logIn(block, uid), pause, [irq, error, status]),
    isGood: (values) => values[0] & chip.flags.idle && !values[1] && values[2] & chip.flags.cipher,
  };
}

function stepsFor(sectors) {
  const checkByte = uid.reduce((sum, byte) => sum ^ byte);
  const steps = [
    frame('wake', [0x52], 2, { lastBits: 7 }),
    frame('select', withCrc(0x93, 0x70, ...uid, checkByte), 3),
  ];
  for (let first = 4; first <= 4 * sectors; first += 4) {
    steps.push(login(first), frame('read', withCrc(0x30, first), 18, { before: chip.afterLogIn }));
    steps.push(...[first + 1, first + 2].map((block) => frame('read', withCrc(0x30, block), 18)));
  }
  return steps;
}

/** Gives the blocks, or nothing if a frame failed. */
async function run(steps) {
  const blocks = [];
  for (const { kind, transfers, isGood } of steps) {
    const values = await chip.call(transfers);
    if (!isGood(values)) return undefined;
    if (kind === 'read') blocks.push(values.subarray(3, 19));
  }
  return Buffer.concat(blocks);
}

/** A plain halt command ends the card's session, whatever its state. */
async function letGo() {
  await sleep(LONGEST_PAUSE_MICROS / 1000);
  await chip.call(chip.message([...chip.stop, ...chip.transceive(withCrc(0x50, 0), 0)], 1500));
  await chip.call(chip.message(chip.stop));
}

async function findShortestPause(kind) {
  let shortest = LONGEST_PAUSE_MICROS;
  for (let step = LONGEST_PAUSE_MICROS / 2; step >= 4; step /= 2) {
    pauses[kind] = shortest - step;
    if (await run(stepsFor(2))) shortest -= step;
    await letGo();
  }
  pauses[kind] = shortest + SPREAD_MICROS;
}

let steps;

takeOrders({
  async prepare() {
    if (steps) return letGo();
    await chip.start();
    for (const kind of ['read', 'login', 'select', 'wake']) await findShortestPause(kind);
    steps = stepsFor(15);
  },
  async read() {
    const startedAt = performance.now();
    const data = await run(steps);
    if (!data) throw new Error('A frame of the bare loop failed.');
    return { ms: performance.now() - startedAt, data };
  },
});
