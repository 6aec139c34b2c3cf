const assert = require('node:assert/strict');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { readRecipe } = require('../support/recipes');
const { until } = require('../support/until');
const { useRecipe } = require('./examples-bench');

const listOf = (recipe) => recipe.bench.node(recipe.id('tags')).owned().list;

for (const name of ['door', 'music-box']) {
  it(`the recipe "${name}" has at most 8 nodes, and no function among them`, () => {
    const types = readRecipe(name).flow.map(({ type }) => type);
    const working = types.filter((type) => !['tab', 'comment', 'nfc-simulate'].includes(type));
    assert.ok(working.length <= 8 && !working.includes('function'), working.join());
  });
}

describe('the recipe "door"', () => {
  const recipe = useRecipe('door');
  const reasons = () => recipe.bench.at('refused').map(({ reason }) => reason);
  beforeEach(() => recipe.start());
  afterEach(() => recipe.assertNoErrors());

  it('opens only for a known card, and not once it is revoked', async () => {
    const [a, b, phone] = ['a', 'b', 'phone'].map(recipe.cardOf);
    await recipe.tap(a, 'refused');
    await listOf(recipe).enrol({ id: a.uid }, { name: 'Ada' });
    await recipe.tap(b, 'refused');
    await recipe.tap(phone, 'refused');
    assert.deepEqual(recipe.shown('lock'), ['locked']);
    assert.equal(await recipe.tap(a, 'lock'), 'open');
    await listOf(recipe).revoke((tags) => tags.all());
    await recipe.tap(a, 'refused');
    await recipe.bench.nth('lock', 3);
    assert.deepEqual(recipe.shown('lock'), ['locked', 'open', 'locked']);
    assert.deepEqual(reasons(), ['unknown', 'unknown', 'random', 'unknown']);
  });

  it('keeps its list through a deploy, locks, and stays shut for a resting card', async () => {
    const card = recipe.cardOf('a');
    await listOf(recipe).enrol({ id: card.uid }, {});
    await recipe.place(card, 'lock');
    await recipe.deploy(card);
    assert.deepEqual(recipe.shown('lock'), ['locked', 'open', 'locked']);
    await recipe.lift(card);
    assert.equal(await recipe.tap(card, 'lock'), 'open');
  });
});

describe('the recipe "music box"', () => {
  const recipe = useRecipe('music-box');
  const played = () => recipe.bench.at('player').map(({ topic, payload }) => `${topic} ${payload}`);
  let red, blue;
  beforeEach(async () => {
    [red, blue] = ['place-red', 'place-blue'].map(recipe.cardOf);
    await recipe.start();
    await listOf(recipe).enrol({ id: red.uid }, { name: 'Red', data: 'lullaby.mp3' });
    await listOf(recipe).enrol({ id: blue.uid }, { name: 'Pirates' });
    // With no card there, the player is stopped once after the start.
    await recipe.bench.nth('player');
    recipe.bench.received = [];
  });
  afterEach(() => recipe.assertNoErrors());

  it('plays the newest known card, through quick swaps and piles', async () => {
    const { bench } = recipe;
    async function expectPlayed(...expected) {
      await bench.nth('player', expected.length);
      await recipe.settle();
      assert.deepEqual(played(), expected);
      bench.received = [];
    }
    recipe.click('place-red');
    await expectPlayed('play lullaby.mp3');
    recipe.click('lift-red');
    await expectPlayed('stop silence');

    // The new card arrives before the old one is known to have left.
    await recipe.place(blue, 'player');
    recipe.field().remove(blue);
    await recipe.place(red, 'player');
    await recipe.lift(blue);
    await expectPlayed('play Pirates', 'play lullaby.mp3');

    // The card below plays again, and one without a song changes nothing.
    await recipe.tap(blue, 'player');
    await bench.nth('player', 2);
    recipe.field().place(createCard({ type: 'classic-1k', uid: '01020304' }));
    await until(() => listOf(recipe).events()[0].id === '01020304');
    await expectPlayed('play Pirates', 'play lullaby.mp3');

    // Unless it has been revoked meanwhile.
    await recipe.place(blue, 'player');
    await listOf(recipe).revoke((tags) => tags.matching({ id: red.uid }));
    await recipe.lift(blue);
    await expectPlayed('play Pirates', 'stop silence');
  });

  it('follows the cards through a deploy', async () => {
    await recipe.place(red, 'player');
    await recipe.deploy(red);
    await recipe.bench.nth('player', 2);
    await recipe.deploy();
    await recipe.bench.nth('player', 3);
    assert.deepEqual(played(), ['play lullaby.mp3', 'play lullaby.mp3', 'stop silence']);
  });
});
