const assert = require('node:assert/strict');
const { createHash } = require('node:crypto');
const { sampleOf } = require('../support/depth');
const { until } = require('../support/until');
const { QUICK, settle, useJobs } = require('./bench');
const { fixture, fixturesIn, isKept, recordOf, steady } = require('./pinned');

const BATCH_KEYS = { keys: 'reader = 1A2B3C4D5E6F\noffice = 6F5E4D3C2B1A' };
const TAP = { id: 'hall-1', uid: 'A8000001', alreadyThere: false };

/**
 * What a user does with each example. A node is named by the end of its id, and is followed by the
 * debug nodes that answer. The recipes that talk to a broker or a dashboard check their own outputs,
 * since timers repeat those and put the time in them.
 */
const USES = {
  async demo({ tap }) {
    for (let count = 0; count < 5; count++) await tap('tap', 'text', 'balance');
  },
  felica: ({ tap }) => tap('tap', 'read back'),
  'nfc-auth': ({ tap }) => tap('tap', 'accepted'),
  'nfc-card': ({ tap }) => tap('tap', 'dump file'),
  'nfc-control': ({ tap }) => tap('tap', 'self-test', 'taps so far'),
  async 'nfc-desfire'({ tap }) {
    await tap('door-tap', 'refused');
    await tap('desk-tap', 'enrolled');
    await tap('door-tap', 'open the door');
  },
  'nfc-detect': ({ tap }) => tap('tap', 'arrived'),
  'nfc-exchange': ({ tap }) => tap('tap', 'answer'),
  'nfc-halt': ({ tap }) => tap('tap', 'halted'),
  'nfc-ndef': ({ tap }) => tap('tap', 'link'),
  'nfc-read': ({ tap }) => tap('tap', "maker's block"),
  async 'nfc-simulate'({ click }) {
    await click('place', 'arrived');
    await click('remove', 'left');
  },
  'nfc-ultralight': ({ tap }) => tap('tap', 'read back'),
  'nfc-value': ({ tap }) => tap('tap', 'balance'),
  'nfc-vicinity': ({ tap }) => tap('tap', 'read back'),
  'nfc-write': ({ tap }) => tap('tap', 'read back'),

  async 'recipe-door'({ click, shows, tap }) {
    await shows('lock', { payload: 'locked' });
    await tap('a', 'log');
    await click('enrol', 'log');
    await tap('phone', 'log');
    await tap('a', 'log');
    await tap('b', 'log');
    await tap('a', 'log');
    await shows('lock', { payload: 'open' });
    await click('remove', 'log');
    await tap('a', 'log');
  },
  async 'recipe-factory-station'({ click, shows, tap }) {
    await tap('part-1');
    await tap('part-2');
    await shows('parts this shift', { payload: 2 });
    await shows('last part', { payload: '04A70000000002' });
    await shows('reader', { payload: 'online' });
    await click('reset');
    await shows('parts this shift', { payload: 0 });
    await shows('parts per minute', {});
  },
  async 'recipe-home-assistant'({ send, tap }) {
    await send('birth', { payload: 'online' }, 'to Home Assistant');
    await tap('card', 'to Home Assistant');
  },
  async 'recipe-link-for-phones'({ tap }) {
    await tap('card', 'written');
    await tap('other', 'written');
    await tap('card', 'left alone');
  },
  async 'recipe-mqtt-central'({ send }) {
    await send('taps', { topic: 'nfc/hall/tap', payload: TAP }, 'tap', 'confirm');
    await send('taps', { topic: 'nfc/hall/tap', payload: TAP }, 'confirm');
    await send('states', { topic: 'nfc/hall/state', payload: { status: 'online' } }, 'station');
  },
  async 'recipe-mqtt-edge'({ shows, tap }) {
    await tap('card');
    await shows('send tap', {
      topic: 'nfc/station-1/tap',
      payload: { uid: 'A8000001', type: 'classic-1k', randomUid: false, alreadyThere: false },
    });
    await shows('send state', { topic: 'nfc/station-1/state', payload: { status: 'online' } });
  },
  async 'recipe-music-box'({ bench, click }) {
    await bench.nth('player');
    for (const button of ['place-red', 'place-blue', 'lift-blue', 'lift-red']) {
      await click(button, 'player');
    }
  },
  async 'recipe-prepaid-purse'({ click, tap }) {
    await tap('card', 'refused');
    await click('top-up');
    await tap('card', 'topped up');
    for (let count = 0; count < 4; count++) await tap('card', 'paid');
    await tap('card', 'refused');
    await click('top-up');
    await tap('card', 'topped up');
  },
  async 'recipe-provision-cards'({ tap }) {
    for (const card of ['card-1', 'card-2', 'card-1']) await tap(card, 'ready');
  },
  async 'recipe-tap-to-toggle'({ tap }) {
    await tap('card', 'lamp');
    await tap('card', 'lamp');
  },
};

/** A card is held until its work is done, and debug and Change nodes stand in for the outside. */
function forBench(node) {
  const { type, operation } = node;
  if (type === 'nfc-reader') return { ...node, ...QUICK };
  if (type === 'nfc-simulate') {
    return { ...node, operation: operation === 'tap' ? '' : operation, wires: [['moved']] };
  }
  if (/^(mqtt out|ui-text|ui-chart)$/.test(type)) return { ...node, type: 'debug' };
  if (/^(mqtt in|ui-button)$/.test(type)) return { ...node, type: 'change', rules: [] };
  return /^(mqtt-broker|ui-.*|global-config)$/.test(type) ? [] : node;
}

describe('release 1: the examples', () => {
  const { bench } = useJobs();
  const record = recordOf('examples');

  async function run(flow, use) {
    const nodeAt = (end) => flow.find(({ id }) => id === flow[0].id.replace(/tab$/, end));
    const checked = new Map([['moved', 0]]);
    const cards = new Set();

    async function send(end, msg, ...answering) {
      const { id, type, reader } = nodeAt(end);
      const counts = answering.map((name) => bench.at(name).length);
      if (type === 'nfc-simulate') {
        await bench.send(id, msg);
        for (const card of bench.node(reader).owned().simulator.field.cards) cards.add(card);
      } else bench.node(id).receive(structuredClone(msg));
      for (const [index, name] of answering.entries()) await bench.nth(name, counts[index] + 1);
    }

    await use({
      bench,
      send,
      click: (end, ...answering) => send(end, {}, ...answering),
      async tap(end, ...answering) {
        await send(end, { operation: 'place' }, ...answering);
        await send(end, { operation: 'remove' });
      },
      /** Waits for such a message, after the one that was last waited for at that node. */
      async shows(name, pinned) {
        const isNext = (msg, index) => index >= (checked.get(name) ?? 0) && isKept(msg, pinned);
        const count = await until(
          () => bench.at(name).findIndex(isNext) + 1,
          () => `${JSON.stringify(pinned)} at "${name}", after ${JSON.stringify(bench.at(name))}`,
        );
        checked.set(name, count);
      },
    });
    await settle();

    const names = new Set(bench.received.map(({ at }) => at).filter((at) => !checked.has(at)));
    const digest = ({ memory }) => createHash('sha256').update(memory).digest('hex').slice(0, 16);
    return {
      outputs: [...names].sort().map((at) => ({ at, messages: bench.at(at).map(steady) })),
      cards: [...cards].map((card) => `${card.type} ${digest(card)}`),
    };
  }

  for (const file of sampleOf(fixturesIn('examples'), 8)) {
    it(`${file} gives the same messages, and leaves the same on its cards`, async () => {
      const name = file.replace('.json', '');
      const flow = JSON.parse(fixture('examples', file));
      const moved = { id: 'moved', z: flow[0].id, type: 'debug', name: 'moved', x: 0, y: 0 };
      await bench.load([...flow.flatMap(forBench), moved], {
        ...Object.fromEntries(flow.map(({ id, credentials }) => [id, credentials])),
        'nfc-batch-keys': BATCH_KEYS,
      });
      await settle();
      record.assertKept(name, await run(flow, USES[name]));
      // Release 1 let a blank card through nfc-auth without a word, which was wrong.
      const warnings = flow.some(({ type }) => type === 'nfc-auth') ? ['warning.publicKey'] : [];
      assert.deepEqual([...bench.logged('ERROR'), ...bench.logged('WARN')], warnings);
    });
  }
});
