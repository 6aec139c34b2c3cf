const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { Random } = require('../../dist/lib/simulator/random');
const { serveThrough } = require('../../test/devices/ways');
const { startRemoteNodeRed } = require('../../test/support/remote-node-red');
const { startServer } = require('../../test/support/served');
const { now } = require('./measure');

const PATIENCE_MS = 20_000;
/** The data blocks of a 1K's sectors 1 to 15. */
const BLOCKS = Array.from({ length: 60 }, (_, n) => n + 4).filter((block) => block % 4 !== 3);

/** A Classic whose 45 blocks all differ, so that a wrong or stale one shows. */
function filledCard(n = 0, type = 'classic-1k') {
  const card = createCard({ type, uid: `${(0x10 + n).toString(16)}223344` });
  const random = new Random(n + 1);
  for (const block of BLOCKS) card.memory.set(random.bytes(16), block * 16);
  return card;
}

function verify45Blocks(data, { memory }) {
  const blocks = BLOCKS.map((block) => memory.subarray(block * 16, block * 16 + 16));
  assert.ok(Buffer.concat(blocks).equals(data), 'The blocks read are not those of the card.');
}

/** Simulated chips in this process. With `way`, a child can reach them through that package only. */
async function serveChips({ chip = 'mfrc522', bus = 'spi', way, devices }) {
  const options = { chip, bus, devices };
  const server = await (way ? serveThrough(way, options) : startServer(options));
  return {
    env: server.env,
    readers: server.readers.map((reader) => ({
      settings: { chip, bus, device: reader.device },
      field: reader.simulator.field,
      busCalls: () => reader.busCalls,
    })),
    stop: server.close,
  };
}

/** Simulated readers, and in another process a Node-RED with a detect and a read node for each. */
async function startNodeRed({ serve = serveChips, settings, env, nodes = [], ...hardware } = {}) {
  const served = await serve(hardware);
  const { readers } = served;
  const flow = readers.flatMap((reader, n) => [
    { id: `reader${n}`, type: 'nfc-reader', ...reader.settings, ...settings },
    { id: `detect${n}`, type: 'nfc-detect', reader: `reader${n}`, wires: [['out'], ['out']] },
    { id: `read${n}`, type: 'nfc-read', reader: `reader${n}`, block: '', count: '' },
  ]);
  const nodeRed = await startRemoteNodeRed([...flow, ...nodes], { ...served.env, ...env }).catch(
    async (error) => {
      await served.stop();
      throw error;
    },
  );

  async function nextEvent() {
    for (const deadline = now() + PATIENCE_MS; !nodeRed.events.length; await sleep(2)) {
      if (now() > deadline) throw new Error('No card event came.');
    }
    return nodeRed.events.shift();
  }

  /** Gives the node's message, and the time from the one in to the one out. */
  async function send(id, msg) {
    const reply = await nodeRed.send(id, msg);
    if (reply.msg.error) throw new Error(`The node ${id} failed: ${reply.msg.error.message}`);
    return reply;
  }

  /** Puts a card on reader `n`, and gives its `msg.card` and a timed read of its 45 blocks. */
  async function place(simulated, n = 0) {
    readers[n].field.place(simulated);
    const { card } = (await nextEvent()).msg;
    const read45Blocks = async () => {
      const { msg, ms } = await send(`read${n}`, { card, block: 4, count: 45 });
      verify45Blocks(msg.payload, simulated);
      return ms;
    };
    return { card, read45Blocks };
  }

  async function lift(simulated) {
    readers[0].field.remove(simulated);
    await nextEvent();
  }

  return {
    ...readers[0],
    order: nodeRed.order,
    cpuMs: async () => (await nodeRed.order('cpuMs')) + (served.otherCpuMs?.() ?? 0),
    lift,
    nextEvent,
    place,
    send,
    async stop() {
      await nodeRed.stop();
      await served.stop();
    },
  };
}

module.exports = { filledCard, serveChips, startNodeRed, verify45Blocks };
