const assert = require('node:assert/strict');
const { decodeValueBlock, encodeValueBlock } = require('../../dist/lib/formats/value-block');
const { nodeTypes } = require('../../scripts/project');
const { until } = require('../support/until');
const { blockOf, useBench } = require('./harness');

describe('messages that wait for a card', () => {
  const bench = useBench();
  const waits = { wait: 150_000 };
  const ticked = { ...waits, onePerTap: true, obeyReset: true };
  const pay = { type: 'nfc-value', operation: 'decrement', block: 4 };
  const link = { type: 'nfc-ndef', operation: 'write' };

  const reader = () => bench.node('reader').owned().reader;
  const waiting = (count) => until(() => reader().information.waitingJobs === count);
  const status = (id, pattern) => until(() => pattern.test(bench.statuses.get(id)?.text));
  const balanceOf = (card) => decodeValueBlock(blockOf(card, 4)).value;
  async function somePolls() {
    const { polls } = reader().information.counters;
    await until(() => reader().information.counters.polls > polls + 5);
  }
  function placePurse(uid) {
    const card = bench.place({ uid });
    encodeValueBlock({ value: 1000, address: 4 }).copy(blockOf(card, 4));
    return card;
  }

  it('all land on the first card in a node of release 1', async () => {
    await bench.start({ pay: { ...pay, ...waits } });
    const sales = [300, 200].map((payload) => bench.succeeds('pay', { payload }));
    await waiting(2);
    const card = placePurse();
    await Promise.all(sales);
    assert.equal(balanceOf(card), 500);
  });

  it('charge only the latest sale, and no card twice or the next customer', async () => {
    await bench.start({ pay: { ...pay, ...ticked } });
    const abandoned = bench.fails('pay', { payload: 300 }, 'CANCELLED', /newer message/);
    await status('pay', /waiting/);
    const sale = bench.succeeds('pay', { payload: 200 });
    await abandoned;
    const first = placePurse('01020304');
    await sale;

    const next = bench.succeeds('pay', { payload: 50 });
    await somePolls();
    bench.field.remove(first);
    const second = placePurse('05060708');
    await next;
    assert.deepEqual([first, second].map(balanceOf), [800, 950]);
  });

  it('go onto one sticker each, in order', async () => {
    await bench.start({ link: { ...link, ...ticked } });
    const links = [1, 2, 3, 4, 5].map((n) => `https://example.org/${n}`);
    for (const payload of links) bench.node('link').receive({ payload });
    await status('link', /manyWaiting|5 waiting/);
    for (const n of [1, 2, 3, 4, 5]) {
      const sticker = bench.place({ type: 'ntag213', uid: `0411223344550${n}` });
      await bench.nth('link', n);
      await somePolls();
      assert.ok(sticker.memory.includes(`example.org/${n}`));
      assert.equal(/done.*waiting/i.test(bench.statuses.get('link').text), n < 5);
      bench.field.remove(sticker);
    }
  });

  it('do not go onto a served sticker after a deploy, and say why they time out', async () => {
    const nodes = { link: { ...link, ...ticked, wait: '' } };
    await bench.start(nodes);
    bench.place({ type: 'ntag213' });
    await bench.succeeds('link', { payload: 'one', ...waits });
    await bench.deploy(nodes, 'full');
    await until(() => reader().sightings.length);
    await bench.fails('link', { payload: 'two', wait: 100 }, 'NO_CARD', /lift the card/);
  });

  it('lose only one to a tap of two cards', async () => {
    await bench.start({ link: { ...link, ...ticked } });
    for (const uid of ['04112233445501', '04112233445502']) bench.place({ type: 'ntag213', uid });
    await until(() => reader().cards.length === 2);
    for (const payload of ['one', 'two', 'three']) bench.node('link').receive({ payload });
    await bench.nth('error');
    await somePolls();
    assert.deepEqual([bench.at('error').length, reader().information.waitingJobs], [1, 2]);
  });

  it('are all served if they read, name their card, or do not wait', async () => {
    await bench.start({ pay: { ...pay, ...ticked, operation: '', wait: '' } });
    const { uid } = placePurse();
    for (const msg of [
      { operation: 'read', ...waits },
      { operation: 'decrement', payload: 1, card: { uid }, ...waits },
      { operation: 'decrement', payload: 1 },
    ]) {
      await Promise.all([1, 2, 3].map(() => bench.succeeds('pay', msg)));
    }
  });

  it('are cancelled by msg.reset, in that node alone', async () => {
    const dump = { type: 'nfc-card', ...ticked };
    await bench.start({ pay: { ...pay, ...ticked }, dump, other: dump });
    const other = bench.succeeds('other');
    for (const id of ['pay', 'dump']) {
      const cancelled = bench.fails(id, { payload: 300 }, 'CANCELLED', /msg.reset/);
      bench.node(id).receive({ reset: true, payload: 5 });
      await Promise.all([cancelled, status(id, /cancelled/)]);
    }
    const card = placePurse();
    await other;
    assert.deepEqual([balanceOf(card), bench.at('pay'), bench.at('dump')], [1000, [], []]);
  });

  it('are cancelled in a node of release 1 only by a message that holds nothing else', async () => {
    await bench.start({
      pay: { ...pay, ...waits },
      read: { type: 'nfc-read', block: 4, ...waits },
    });
    const cancelled = bench.fails('pay', { payload: 300 }, 'CANCELLED');
    bench.node('pay').receive({ reset: true, topic: '' });
    await cancelled;
    const sales = [1, 2].map((payload) => bench.succeeds('pay', { payload, reset: true }));
    const read = bench.succeeds('read', { reset: true });
    await waiting(3);
    const card = placePurse();
    await Promise.all([...sales, read]);
    assert.equal(balanceOf(card), 997);
  });

  it('are dropped, and counted in the log, when nfc-card is deleted', async () => {
    const detect = { type: 'nfc-detect' };
    await bench.start({ detect, dump: { type: 'nfc-card', ...waits } });
    for (const payload of [1, 2, 3]) bench.node('dump').receive({ payload });
    await waiting(3);
    await bench.deploy({ detect }, 'nodes');
    assert.equal(reader().information.waitingJobs, 0);
    assert.match(bench.logged('WARN').join(), /dropped 3 messages/);
  });

  it('take turns in every new node that has a dangerous or money-moving operation', () => {
    const tables = nodeTypes
      .filter((type) => type !== 'nfc-keys')
      .map((type) => [type, require(`../../dist/nodes/${type}/settings`).settings])
      .filter(([, table]) => table?.wait && (table.allowDangerous || table.amount));
    assert.ok(tables.length >= 8);
    const lacking = tables.filter(([, { onePerTap }]) => !(onePerTap?.fresh ?? onePerTap?.value));
    assert.deepEqual(
      lacking.map(([type]) => type),
      [],
    );
  });
});
