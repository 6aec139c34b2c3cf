const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { dumpCard } = require('../../dist/lib/cards/whole/dump');
const { restoreCard } = require('../../dist/lib/cards/whole/restore');
const { sleep } = require('../../dist/lib/clock');
const { NfcError } = require('../../dist/lib/errors');
const { runLongJob } = require('../../dist/lib/reader/long-job');
const { hex, keysOf, startRig } = require('../support/rig');
const { cardWith, decoys, dumpOf } = require('./helpers');

describe('a long job', () => {
  let rig, card;
  const search = { keys: keysOf(`${decoys(300)}\nFFFFFFFFFFFF`), format: 'raw', includeKeys: true };
  const start = (job, options, signal) =>
    runLongJob(rig.reader, { uid: card.uid, signal }, (session, checkpoint) =>
      job(session, { ...options, checkpoint }),
    ).then(
      ({ result }) => result,
      (error) => error,
    );
  const filled = (byte) =>
    dumpOf(
      cardWith(
        'classic-1k',
        Object.fromEntries([4, 5, 6, 8, 9, 10].map((block) => [block, byte.repeat(16)])),
      ),
    );

  beforeEach(async () => {
    rig = await startRig();
    card = await rig.place();
  });

  it('goes through a long key list once, not once a sector', async () => {
    let logins = 0;
    rig.field.onFrame = ({ bytes }) => (logins += bytes.length === 4 && bytes[0] >> 1 === 0x30);
    const { file } = await rig.run(card, dumpCard, search);
    assert.deepEqual(file, card.memory);
    assert.ok(logins > 16 && logins < 350, `${logins} logins`);
  });

  it('lets the reader see a removal, and serve other jobs', async () => {
    const other = await rig.place({ type: 'classic-1k', uid: '01020304' });
    let isOver = false;
    const job = start(dumpCard, search).finally(() => (isOver = true));
    await rig.clock.advance(100);
    assert.deepEqual(
      (await rig.run(other, readBlocks, { block: 0 })).subarray(0, 4),
      hex('01020304'),
    );
    const liftedAt = rig.clock.now();
    await rig.lift(other);
    assert.ok(rig.clock.now() - liftedAt < 500);
    assert.equal(isOver, false);
    assert.deepEqual((await rig.clock.run(job)).file, card.memory);
  });

  it('ends at once when the reader stops', async () => {
    const job = start(dumpCard, search);
    await rig.clock.advance(100);
    const stoppedAt = rig.clock.now();
    await rig.stop();
    assert.ok(rig.clock.now() - stoppedAt < 50);
    assert.equal((await rig.clock.run(job)).code, 'READER_OFFLINE');
  });

  it('ends when it is cancelled, unless it has begun to write', async () => {
    for (const [writes, code, written] of [
      [0, 'READER_OFFLINE', 0],
      [2, undefined, 6],
    ]) {
      const stop = new AbortController();
      const job = start(restoreCard, { dump: filled('11') }, stop.signal);
      await rig.clock.advance(20);
      await rig.until(() => card.writeCount === writes);
      stop.abort(new NfcError('READER_OFFLINE', 'Stopped.'));
      assert.deepEqual([(await rig.clock.run(job)).code, card.writeCount], [code, written]);
      assert.equal(rig.reader.information.counters.outages, 0);
    }
  });

  it('ends between two writes when a stop runs out of patience, and says how far it got', async () => {
    const job = start(restoreCard, { dump: filled('11') });
    await rig.until(() => card.writeCount === 1);
    await rig.clock.run(rig.reader.stop(20));
    const { code, cause } = await job;
    assert.deepEqual([code, cause.written.length], ['READER_OFFLINE', card.writeCount]);
    assert.ok(card.writeCount > 1 && card.writeCount < 6);
  });

  it('does not go on with a card that was away between two of its steps', async () => {
    rig = await startRig({ settings: { pollInterval: 5, removalDelay: 0 } });
    card = await rig.place();
    rig.reader.once('left', () => rig.field.place(card));
    const job = start(async (session, { checkpoint }) => {
      rig.field.remove(card);
      while (rig.events.length < 3) await sleep(rig.clock, 1).then(checkpoint);
      return readBlocks(session, { block: 4 });
    });
    assert.equal((await rig.clock.run(job)).code, 'CARD_GONE');
  });

  it('fails when the card or the chip goes, and the reader carries on', async () => {
    let job = start(dumpCard, search);
    await rig.clock.advance(100);
    rig.field.remove(card);
    assert.equal((await rig.clock.run(job)).code, 'CARD_GONE');
    await rig.lift(card);
    await rig.place(card);
    job = start(dumpCard, search);
    await rig.clock.advance(100);
    rig.simulator.brownOut();
    assert.equal((await rig.clock.run(job)).code, 'READER_OFFLINE');
    await rig.online();
    assert.deepEqual((await rig.clock.run(start(dumpCard, search))).file, card.memory);
  });

  it('waits for the long job before it on the same card', async () => {
    const jobs = [
      start(restoreCard, { dump: filled('11') }),
      start(dumpCard, { format: 'raw' }),
      start(restoreCard, { dump: filled('22') }),
    ];
    const [, { file }] = await rig.clock.run(Promise.all(jobs));
    assert.deepEqual(
      [file[64], file[160], card.memory[64], card.memory[160]],
      [0x11, 0x11, 0x22, 0x22],
    );
  });
});
