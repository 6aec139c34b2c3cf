const assert = require('node:assert/strict');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { until } = require('../support/until');
const { useFakeSpi } = require('./fake-spi');
const { helper, useBench } = require('./harness');

describe('what the reader knows through a deploy', () => {
  const bench = useBench();
  const spi = useFakeSpi();
  const nodes = {
    reader: spi.reader,
    old: { type: 'nfc-detect' },
    fresh: { type: 'nfc-detect', reportResting: false },
  };
  let field, card;

  const reader = () => bench.node('reader').owned().reader;
  /** Longer than the removal delay, since polls come every 5 ms at most. */
  async function settle() {
    const { polls } = reader().information.counters;
    await until(() => reader().information.counters.polls > polls + 15);
  }
  const storyOf = (id) =>
    bench.received
      .filter(({ at }) => at.split(':')[0] === id)
      .map(
        ({ at, msg }) =>
          `${at === id ? (msg.alreadyThere ? 'rests' : 'arrives') : 'leaves'} ${msg.card.tap}`,
      );
  async function deploy(flow, type, meanwhile = () => {}) {
    helper._events.once('flows:stopped', meanwhile);
    await bench.deploy(flow, type);
    await settle();
  }
  async function startAndTap(flow = nodes) {
    await bench.start(flow);
    await settle();
    field.place(card);
    await settle();
  }

  beforeEach(() => {
    ({ field } = spi.plug());
    card = createCard({ type: 'ntag213' });
  });

  it('lets a card leave that was lifted meanwhile', async () => {
    await startAndTap();
    await deploy(nodes, 'full', () => field.remove(card));
    for (const id of ['old', 'fresh']) assert.deepEqual(storyOf(id), ['arrives 1', 'leaves 1']);
  });

  it('reports a resting card again only from a node of release 1', async () => {
    await startAndTap();
    await deploy(nodes, 'full');
    assert.equal(bench.statuses.get('fresh').text, card.uid);
    field.remove(card);
    await settle();
    assert.deepEqual(storyOf('old'), ['arrives 1', 'rests 1', 'leaves 1']);
    assert.deepEqual(storyOf('fresh'), ['arrives 1', 'leaves 1']);
  });

  it('reports neither end of a visit that began before a start, and then the next tap', async () => {
    field.place(card);
    await bench.start(nodes);
    for (const move of ['place', 'remove', 'place']) {
      field[move](card);
      await settle();
    }
    assert.deepEqual(storyOf('old'), ['rests 1', 'leaves 1', 'arrives 2']);
    assert.deepEqual(storyOf('fresh'), ['arrives 2']);
  });

  it('takes a card that came during the deploy for a tap, unless the reader was changed', async () => {
    await bench.start(nodes);
    await settle();
    await deploy(nodes, 'full', () => field.place(card));
    const another = createCard({ type: 'classic-1k' });
    const changed = { ...nodes, reader: { ...spi.reader, gain: 48 } };
    await deploy(changed, 'full', () => field.place(another));
    assert.deepEqual(storyOf('fresh'), ['arrives 1']);
  });

  it('lets no card leave a node at which it has not arrived', async () => {
    const picky = { type: 'nfc-detect', cardTypes: 'desfire' };
    await startAndTap({ reader: spi.reader, picky, changed: nodes.old });
    await deploy({ ...nodes, picky: nodes.old, changed: picky }, 'nodes');
    field.remove(card);
    await settle();
    assert.deepEqual(['old', 'fresh', 'picky', 'changed'].map(storyOf), [
      ['rests 1', 'leaves 1'],
      [],
      [],
      ['arrives 1', 'leaves 1'],
    ]);
  });

  it('does not send a wrong tag password again', async () => {
    const flow = {
      reader: spi.reader,
      keys: { type: 'nfc-keys' },
      auth: { type: 'nfc-auth', keys: 'keys' },
    };
    let sent = 0;
    field.onFrame = ({ bytes }) => void (sent += bytes[0] === 0x1b);
    field.place(card);
    await bench.start(flow, { keys: { keys: '11223344' } });
    assert.equal((await bench.send('auth')).at, 'auth:2');
    const sentAtFirst = sent;
    await deploy(flow, 'full');
    assert.equal((await bench.send('auth')).at, 'auth:2');
    assert.ok(sentAtFirst > 0);
    assert.equal(sent, sentAtFirst);
  });
});
