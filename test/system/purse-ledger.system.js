// The recipe in Node-RED's runtime, in real time. SALES and SEED make another or a longer run.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { Random } = require('../../dist/lib/simulator/random');
const { helper, useBench } = require('../nodes/harness');
const { valueIn } = require('../support/purse');
const { readRecipe } = require('../support/recipes');
const { until } = require('../support/until');

const { SALES = 30, SEED = 1 } = process.env;
const AUTHENTICATE = 0x60;

describe('the purse recipe with random customers, pulls, deploys and restarts', () => {
  const bench = useBench();
  const recipe = readRecipe('prepaid-purse');
  Object.assign(recipe.node('reader'), { pollInterval: 5, removalDelay: 40 });
  for (const node of ['pay', 'add']) recipe.node(node).holdOff = 0;
  const random = new Random(Number(SEED));
  const pick = (list) => list[random.below(list.length)];
  const owned = () => bench.node(recipe.id('reader')).owned();
  let userDir;

  async function settle(polls = 4) {
    const { reader } = owned();
    const enough = reader.information.counters.polls + polls;
    await until(() => reader.information.counters.polls >= enough);
  }

  async function start() {
    helper.settings({ userDir });
    await bench.load(structuredClone(recipe.flow));
    await settle(12);
  }

  async function deploy() {
    const started = once(helper._events, 'flows:started');
    await helper._redNodes.setFlows(structuredClone(recipe.flow), undefined, 'full');
    await started;
  }

  /** Gives what the flow reported. The trouble comes at a random frame after the card's login. */
  async function tap(card, trouble) {
    const { field } = owned().simulator;
    let [framesLeft, hasBegun, deployed] = [random.below(22), false, undefined];
    field.interference = ({ bytes }) => {
      hasBegun ||= bytes[0] === AUTHENTICATE;
      if (!hasBegun || framesLeft-- !== 0) return undefined;
      if (trouble !== 'deploy') return trouble;
      deployed = deploy();
    };
    field.place(card);
    await until(() => deployed !== undefined || bench.received.length);
    field.interference = undefined;
    await deployed;
    await settle();
    owned().simulator.field.remove(card);
    await until(() => !owned().reader.cards.length);
    return bench.received.splice(0);
  }

  before(() => (userDir = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-ledger-'))));
  after(() => {
    helper.settings({});
    fs.rmSync(userDir, { recursive: true });
  });

  it('books each sale once, and on its own card', async function () {
    this.timeout(Number(SALES) * 10_000);
    const cards = [1, 2, 3].map((last) =>
      createCard({ type: 'classic-1k', uid: `C000000${last}` }),
    );
    const ledger = new Map(cards.map((card) => [card, 0]));
    let repeatedTaps = 0;
    await start();

    for (let sale = 0; sale < Number(SALES); sale++) {
      const card = pick(cards);
      const operation = ledger.get(card) < 250 || !random.below(5) ? 'top-up' : 'pay';
      const booked = [];
      for (let mustArm = operation === 'top-up'; !booked.includes(operation);) {
        if (mustArm) {
          bench.node(recipe.id('top-up')).receive({});
          await until(() => owned().reader.information.waitingJobs);
        }
        const trouble = pick([undefined, 'deploy', 'pull-before', 'pull-during', 'pull-after']);
        const reports = (await tap(card, trouble)).map(({ msg }) => msg);
        for (const { purse, reason } of reports) {
          assert.match(reason ?? 'done', /^(done|tap-again|just-served|topped-up)$/);
          booked.push(
            ...[...purse.earlier, ...(reason ? [] : [purse])].map((one) => one.operation),
          );
        }
        if (!booked.includes(operation)) repeatedTaps++;
        // After "tap again" the attendant may press the button again, and after no answer must.
        mustArm = operation === 'top-up' && (!reports.length || !random.below(2));
        if (random.below(8)) continue;
        await bench.stop();
        await start();
      }
      const where = `seed ${SEED}, sale ${sale}`;
      assert.deepEqual(booked, [operation], where);
      ledger.set(card, ledger.get(card) + (operation === 'pay' ? -250 : 1000));
      for (const each of cards)
        assert.equal(valueIn(each, 5) ?? valueIn(each, 6) ?? 0, ledger.get(each), where);
    }
    assert.ok(repeatedTaps > 0);
  });
});
