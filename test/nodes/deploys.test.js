const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { byDepth } = require('../support/depth');
const { until } = require('../support/until');
const { useFakeSpi } = require('./fake-spi');
const { useBench } = require('./harness');

describe('deploys', () => {
  const bench = useBench();
  const spi = useFakeSpi();
  const POLL_MS = 20;
  const ROUNDS = byDepth(16, 100);
  const reader = { ...spi.reader, pollInterval: POLL_MS };
  const detect = { type: 'nfc-detect' };
  const read = { type: 'nfc-read', block: 4 };

  function plugWithCard() {
    const simulator = spi.plug();
    const card = createCard({ type: 'classic-1k' });
    simulator.field.place(card);
    return { simulator, card };
  }

  it('opens the reader for its first user and closes it after its last', async () => {
    const { simulator } = plugWithCard();
    await bench.start({ reader });
    await sleep(3 * POLL_MS);
    assert.equal(spi.mostHandles, 0);
    await bench.deploy({ reader, detect, read }, 'nodes');
    await bench.nth('detect');
    await bench.deploy({ reader, read }, 'nodes');
    assert.equal(simulator.openPorts, 1);
    await bench.deploy({ reader }, 'nodes');
    assert.equal(simulator.openPorts, 0);
  });

  it('does not announce a resting card again after a partial deploy', async () => {
    const { simulator, card } = plugWithCard();
    await bench.start({ reader, detect, read });
    await bench.nth('detect');
    for (const type of ['nodes', 'flows']) {
      await bench.deploy(
        { reader, detect: { ...detect, name: type }, read: { ...read, name: type } },
        type,
      );
      assert.equal((await bench.succeeds('read')).card.tap, 1);
    }
    simulator.field.remove(card);
    await bench.nth('detect:2');
    assert.equal(bench.at('detect').length, 1);
  });

  it('drops the waiting job of a node that was deleted', async () => {
    const simulator = spi.plug();
    await bench.start({ reader, detect, write: { type: 'nfc-write', block: 4, wait: 150_000 } });
    const dropped = bench.fails('write', { payload: 'late' }, 'READER_OFFLINE', /node was stopped/);
    await bench.deploy({ reader, detect }, 'nodes');
    const card = createCard({ type: 'classic-1k' });
    simulator.field.place(card);
    await dropped;
    assert.equal(card.writeCount, 0);
    assert.deepEqual(bench.logged('ERROR'), []);
  });

  it(`leaves one handle and one poller after ${ROUNDS}, some in mid-job`, async () => {
    const { simulator, card } = plugWithCard();
    const flow = (round) => ({
      reader: { ...reader, name: `Reader ${Math.floor(round / 7)}` },
      detect: { ...detect, name: `detect ${Math.floor(round / 2)}` },
      read: { ...read, count: 12, name: `read ${round}` },
      loose: { ...read, reader: '' },
    });
    await bench.start(flow(0));
    const listeners = () => bench.node('reader').owned().reader.listenerCount('arrived');
    await bench.nth('detect');
    const listenersAtFirst = listeners();
    for (let round = 1; round <= ROUNDS; round++) {
      if (round % 4 === 0) {
        let isReading = false;
        simulator.field.onFrame = ({ bytes }) => void (isReading ||= bytes[0] === 0x30);
        for (const id of ['read', 'loose', 'read']) {
          bench.node(id).receive({ card: { uid: card.uid, reader: 'reader' } });
        }
        await until(() => isReading);
      } else if (round % 4 === 1) await sleep(round % 10);
      await bench.deploy(flow(round), ['full', 'nodes', 'flows'][round % 3]);
    }
    await bench.succeeds('read');
    assert.deepEqual([simulator.openPorts, spi.mostHandles], [1, 1]);
    assert.deepEqual(
      bench.at('error').filter(({ error }) => error.code !== 'READER_OFFLINE'),
      [],
    );
    assert.equal(listeners(), listenersAtFirst);

    // An empty poll is one frame. A slow machine can only lower the count.
    const departures = bench.at('detect:2').length;
    simulator.field.remove(card);
    await bench.nth('detect:2', departures + 1);
    let polls = 0;
    const since = performance.now();
    simulator.field.onFrame = () => void polls++;
    await until(() => polls >= 25);
    assert.ok(polls <= (performance.now() - since) / POLL_MS + 2, `${polls} polls`);

    await bench.deploy({ reader }, 'full');
    const { busCalls } = simulator;
    await sleep(3 * POLL_MS);
    assert.deepEqual([simulator.openPorts, simulator.busCalls], [0, busCalls]);
  });
});
