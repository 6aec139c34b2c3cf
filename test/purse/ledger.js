const assert = require('node:assert/strict');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { AIR_FAULTS } = require('../../dist/lib/simulator/field');
const { Random } = require('../../dist/lib/simulator/random');
const { valueIn } = require('../support/purse');
const { Shop } = require('./shop');

const PULLS = AIR_FAULTS.filter((fault) => fault.startsWith('pull-'));
const AMOUNTS = { pay: [250, 250, 120, 75], 'top-up': [1000, 601] };
const QUIRKS = ['unchanged', 'source', 'target'].map((transferAddress) => ({ transferAddress }));
const TRANSFER = 0xb0;

const balanceOf = (card) => valueIn(card, 4) ?? valueIn(card, 5) ?? 0;

/**
 * Random customers at two tills, who tap again whenever they are told to or get no answer. What the
 * tills report is entered in a ledger, which each card must match. Gives counts of what happened.
 */
async function runLedger({ seed, sales, chip }) {
  const random = new Random(seed);
  const pick = (list) => list[random.below(list.length)];
  const first = await Shop.open({ chip, seed });
  const shops = [first, await Shop.open({ chip, seed: seed + 1, clock: first.rig.clock })];
  const cards = QUIRKS.map((quirks, index) =>
    createCard({ type: 'classic-1k', uid: `C000000${index}`, quirks }),
  );
  const ledger = new Map(cards.map((card) => [card, 0]));
  const entered = new Set();
  const counts = {};
  const count = (name) => (counts[name] = (counts[name] ?? 0) + 1);

  function trouble(shop, card) {
    const cutPower = () => (count('power cuts'), (shop.disk.isDead = true));
    const [frame, write, fault] = [random.below(32), random.below(3), pick(PULLS)];
    let writes = 0;
    const atFrame = (_, index) => index === frame;
    const atWrite = ({ bytes }) =>
      (bytes.length === 18 || (bytes.length === 4 && bytes[0] === TRANSFER)) && writes++ === write;
    const isDue = pick([atFrame, atWrite]);
    const strike = (what, also) => ({
      faultAt: (...sent) => (isDue(...sent) ? (also(), what) : undefined),
    });
    switch (pick(['none', 'pull', 'pull', 'noise', 'deploy', 'power', 'power at the disk'])) {
      case 'pull':
        return strike(fault, () => count('pulls'));
      case 'noise':
        return strike(pick(AIR_FAULTS.slice(0, 5)), () => count('noise'));
      case 'power':
        return strike(fault, cutPower);
      case 'deploy':
        count('deploys');
        return { isDelivered: false };
      case 'power at the disk': {
        const due = shop.disk.writes + write;
        shop.disk.beforeWrite = (index) => {
          if (index !== due) return undefined;
          count('power cuts');
          shop.rig.field.remove(card);
          return pick([0, 0.5, 1]);
        };
        return {};
      }
    }
    return {};
  }

  /** Undefined if the customer got no answer. */
  async function tap(shop, card, operation, amount, isCalm) {
    count('taps');
    const options = isCalm ? {} : trouble(shop, card);
    const receipt = await shop.tap(card, operation, amount, options).catch((error) => {
      if (error.code !== 'STORAGE' || !shop.disk.isDead) throw error;
    });
    shop.disk.beforeWrite = undefined;
    const wasCut = shop.disk.isDead;
    if (wasCut || !random.below(10)) shop.restart();
    // Power can fail between a receipt and its last line on the disk. It then comes again, with its id.
    const comesAgain =
      wasCut && receipt?.wasDelivered && (receipt.booked || receipt.earlier.length);
    if (comesAgain) {
      const again = await shop.tap(card, operation, amount);
      if (again.booked?.id !== receipt.booked?.id) enter(card, operation, amount, again.booked);
      else count('receipts given twice');
    }
    return receipt?.wasDelivered ? receipt : undefined;
  }

  function enter(card, operation, amount, booked) {
    if (!booked) return;
    assert.ok(!entered.has(booked.id));
    entered.add(booked.id);
    ledger.set(card, ledger.get(card) + (operation === 'pay' ? -amount : amount));
  }

  async function sale(shop, card, operation, amount, { mayStray, isCalm }) {
    const step = operation === 'pay' ? -amount : amount;
    let moved = 0;
    for (;;) {
      const before = balanceOf(card);
      const receipt = await tap(shop, card, operation, amount, isCalm);
      const change = balanceOf(card) - before;
      if (receipt && receipt.reason !== 'tap-again') {
        count(receipt.reason ?? (receipt.isRepeat ? 'done, booked earlier' : 'done'));
        enter(card, operation, amount, receipt.booked);
        // The attendant finds out the truth.
        if (receipt.reason === 'unclear') ledger.set(card, ledger.get(card) + moved);
        return receipt;
      }
      moved += change;
      assert.ok(moved === 0 || moved === step, `${operation} of ${amount} moved ${moved}`);
      if (!mayStray || random.below(4)) continue;
      mayStray = false;
      await stray(shop, card, operation, amount);
    }
  }

  /** Between two taps, another customer comes, or this one goes to the other till. */
  function stray(shop, card, operation, amount) {
    const next = pick(['pay', 'top-up']);
    const nextAmount = pick(AMOUNTS[next]);
    if (random.below(2))
      return sale(shop, pick(cards.filter((other) => other !== card)), next, nextAmount, {});
    count('visits to the other till');
    // The same amount, cut short at both tills, leaves the same bytes either way: docs/purse.md.
    const isCalm = next === operation && nextAmount === amount;
    return sale(shops[1 - shops.indexOf(shop)], card, next, nextAmount, { isCalm });
  }

  for (let number = 0; number < sales; number++) {
    const [shop, card] = [pick(shops), pick(cards)];
    const operation = random.below(6) ? 'pay' : 'top-up';
    const receipt = await sale(shop, card, operation, pick(AMOUNTS[operation]), { mayStray: true });
    const where = `seed ${seed}, sale ${number}`;
    if (receipt.reason === 'other-data') {
      const own = await shops[1 - shops.indexOf(shop)].tap(card, 'balance');
      assert.notEqual(own.reason, 'other-data', `${where}: no till takes the card`);
    }
    for (const each of cards) assert.equal(balanceOf(each), ledger.get(each), where);
  }
  for (const { reports } of shops)
    assert.deepEqual(
      reports.filter((text) => !text.includes('EIO')),
      [],
    );
  return counts;
}

module.exports = { runLedger };

if (require.main === module) {
  const [sales = 10_000, seed = 1] = process.argv.slice(2).map(Number);
  runLedger({ sales, seed }).then(console.table);
}
