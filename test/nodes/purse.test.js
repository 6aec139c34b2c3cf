const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { atTransfer, setValue, valueIn } = require('../support/purse');
const { until } = require('../support/until');
const { helper, useBench } = require('./harness');

const purse = (operation, more) => ({ type: 'nfc-purse', operation, holdOff: 0, ...more });

describe('nfc-purse', () => {
  const bench = useBench();
  let userDir, card;
  const file = () => path.join(userDir, 'nfc-open-payments.jsonl');
  const reader = () => bench.node('reader').owned().reader;
  const values = () => [valueIn(card, 4), valueIn(card, 5)];

  async function place() {
    bench.field.place(card);
    await until(() => reader().cards.length);
  }
  async function lift() {
    bench.field.remove(card);
    await until(() => !reader().cards.length);
  }
  async function declines(id, input, reason) {
    const { at, msg } = await bench.send(id, input);
    assert.deepEqual([at, msg.reason], [`${id}:2`, reason]);
    return msg;
  }

  beforeEach(() => {
    userDir = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-purse-'));
    helper.settings({ userDir });
    card = createCard({ type: 'classic-1k', uid: '43219876' });
    for (const block of [4, 5]) setValue(card, block, 1000);
  });
  afterEach(() => {
    helper.settings({});
    fs.rmSync(userDir, { recursive: true });
  });

  it('answers with the balance, on output 2 with a reason, and leaves no stale one', async () => {
    await bench.start({ pay: purse('pay'), show: purse('balance') });
    await place();
    const declined = await declines('pay', { payload: 1001, topic: 'tea' }, 'low-balance');
    assert.deepEqual([declined.payload, declined.topic], [1000, 'tea']);
    assert.equal(bench.statuses.get('pay').fill, 'yellow');
    const { payload, reason, purse: first } = await bench.succeeds('pay', declined);
    assert.deepEqual([payload, reason, first.amount, first.repeated], [0, undefined, 1000, false]);
    assert.equal((await bench.succeeds('show', { payload: 'anything' })).payload, 0);
  });

  it('checks an amount and a block before it waits, and refuses the UID', async () => {
    const waiting = { wait: 60_000, block: '' };
    await bench.start({ add: purse('top-up', waiting), now: purse('top-up') });
    for (const payload of [10.5, 0, -1, '10,50', '', null, true, 2 ** 31])
      await bench.fails('add', { payload }, 'INVALID_INPUT', /amount/);
    await bench.fails('add', { payload: 1, block: 6 }, 'INVALID_INPUT', /two data blocks/);
    await place();
    await bench.fails('now', { payload: '43219876' }, 'INVALID_INPUT', /own UID/);
    assert.equal(card.writeCount, 0);
  });

  it('gives a card only the newest waiting top-up, and none after msg.reset', async () => {
    await bench.start({ add: purse('top-up', { wait: 60_000 }) });
    const arm = (payload) => bench.send('add', { payload });
    const abandoned = arm(300);
    const wanted = arm(200);
    assert.equal((await abandoned).msg.error.code, 'CANCELLED');
    await place();
    assert.equal((await wanted).msg.payload, 1200);
    const next = arm(500);
    await until(() => bench.statuses.get('add').fill === 'blue');
    bench.node('add').receive({ reset: true });
    assert.equal((await next).msg.error.code, 'CANCELLED');
    assert.deepEqual(values(), [1200, 1200]);
  });

  it('does not charge a card that an old nfc-detect found resting', async () => {
    await bench.start({ pay: purse('pay', { amount: 250 }) });
    await place();
    await declines('pay', { card: reader().cards[0], alreadyThere: true }, 'resting');
  });

  it('does not charge a card again that wobbles after a deploy', async () => {
    const nodes = { pay: purse('pay', { amount: 250, holdOff: 60_000 }) };
    await bench.start(nodes);
    await place();
    await bench.succeeds('pay');
    await bench.deploy(nodes, 'full');
    await lift();
    await place();
    await declines('pay', {}, 'just-served');
  });

  for (const type of ['full', 'nodes']) {
    it(`gives the next tap a payment that a deploy (${type}) overtook`, async () => {
      await bench.start({ pay: purse('pay', { amount: 250 }) });
      await place();
      const deployed = new Promise((resolve) => {
        bench.field.interference = atTransfer(4, () => {
          resolve(bench.deploy({ pay: purse('pay', { amount: 250, name: 'new' }) }, type));
        });
      });
      bench.node('pay').receive({});
      await deployed;
      bench.field.interference = undefined;
      assert.deepEqual([bench.at('pay'), values()], [[], [750, 750]]);
      const results = [await bench.succeeds('pay'), await bench.succeeds('pay')];
      assert.deepEqual(
        results.map(({ payload, purse }) => [payload, purse.repeated]),
        [
          [750, true],
          [500, false],
        ],
      );
    });
  }

  it('books a payment once across a restart, and then forgets it', async () => {
    const restart = async () => {
      await bench.stop();
      helper.settings({ userDir });
      await bench.start({ pay: purse('pay', { amount: 250 }) });
      await place();
    };
    await restart();
    bench.field.interference = atTransfer(4, () => 'pull-after');
    await declines('pay', {}, 'tap-again');
    for (const balance of [750, 500]) {
      await restart();
      assert.equal((await bench.succeeds('pay')).payload, balance);
    }
    await bench.stop();
  });

  it('keeps and reports a damaged file, and goes on', async () => {
    fs.writeFileSync(file(), 'spoilt\n');
    await bench.start({ pay: purse('pay', { amount: 250 }) });
    await place();
    await bench.succeeds('pay');
    const [, kept] = /kept as (\S+)\. /.exec(bench.logged('ERROR').join());
    assert.equal(fs.readFileSync(kept, 'utf8'), 'spoilt\n');
    await bench.stop();
  });

  it('changes no card while its file cannot be written', async () => {
    fs.mkdirSync(`${file()}.new`);
    await bench.start({ pay: purse('pay', { amount: 250 }) });
    await place();
    await bench.fails('pay', {}, 'STORAGE', /nfc-open-payments/);
    assert.equal(card.writeCount, 0);
  });
});
