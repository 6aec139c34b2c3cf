const assert = require('node:assert/strict');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { atTransfer, setValue, valueIn } = require('../support/purse');
const { readRecipe } = require('../support/recipes');
const { until } = require('../support/until');
const { useRecipe } = require('./examples-bench');
const { blockOf } = require('./harness');

describe('the recipe "prepaid purse"', () => {
  const recipe = useRecipe('prepaid-purse');
  let card;
  const balances = () => [valueIn(card, 5), valueIn(card, 6)];
  const load = (value) => [5, 6].forEach((block) => setValue(card, block, value));
  const reasons = () => recipe.bench.at('declined').map(({ reason }) => reason);
  const startWith = (settings, credentials, more = []) =>
    recipe.start(credentials, (flow) => [
      ...flow.map((node) => (node.type === 'nfc-purse' ? { ...node, ...settings } : node)),
      ...more,
    ]);

  async function armTopUp() {
    recipe.click('top-up');
    await until(() => recipe.bench.statuses.get(recipe.id('add')).fill === 'blue');
  }

  beforeEach(() => (card = recipe.cardOf('card')));
  afterEach(() => recipe.assertNoErrors());

  it('tops up a new card without charging that tap, and then charges it down to 0', async () => {
    await startWith({ holdOff: 0 });
    await recipe.tap(card, 'declined');
    await armTopUp();
    assert.equal(await recipe.tap(card, 'topped up'), 1000);
    for (const left of [750, 500, 250, 0]) assert.equal(await recipe.tap(card, 'paid'), left);
    await recipe.tap(card, 'declined');
    assert.deepEqual(reasons(), ['no-purse', 'just-served', 'low-balance']);
  });

  it("gives a top-up that was cut short to its own card, not to the next customer's", async () => {
    await startWith({ holdOff: 0 });
    load(100);
    await armTopUp();
    recipe.field().interference = atTransfer(5, () => 'pull-before');
    await recipe.tap(card, 'declined');
    recipe.field().interference = undefined;
    await recipe.settle();
    const stranger = createCard({ type: 'classic-1k', uid: '01020304' });
    await recipe.tap(stranger, 'declined');
    assert.equal(await recipe.tap(card, 'declined'), 1100);
    assert.deepEqual([reasons().at(-1), stranger.writeCount], ['topped-up', 0]);
    assert.equal(await recipe.tap(card, 'paid'), 850);
  });

  it('works on a numbered card with keys and purse rules, as its comment advises', async () => {
    const own = { keys: 'reader = 1A2B3C4D5E6F\noffice = 6F5E4D3C2B1A' };
    await startWith({ holdOff: 0, keys: 'own' }, { own }, [{ id: 'own', type: 'nfc-keys' }]);
    blockOf(card, 4).write('CARD 0001');
    blockOf(card, 7).write('1A2B3C4D5E6F08778F696F5E4D3C2B1A', 'hex');
    await armTopUp();
    assert.equal(await recipe.tap(card, 'topped up'), 1000);
    assert.equal(await recipe.tap(card, 'paid'), 750);
  });

  it('charges neither a wobble nor a card that rests through a deploy', async () => {
    await startWith({ holdOff: 60_000 });
    load(1000);
    await recipe.tap(card, 'paid');
    await recipe.place(card, 'declined');
    await recipe.deploy(card);
    assert.deepEqual([reasons(), balances()], [['just-served'], [750, 750]]);
  });
});

describe('the file of the recipe "prepaid purse"', () => {
  it('has no function node, and 8 nodes at most', () => {
    const types = readRecipe('prepaid-purse').flow.map(({ type }) => type);
    assert.ok(!types.includes('function'));
    assert.ok(types.filter((type) => !/^(tab|comment|nfc-simulate)$/.test(type)).length <= 8);
  });
});
