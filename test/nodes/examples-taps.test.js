const assert = require('node:assert/strict');
const { useRecipe } = require('./examples-bench');

describe('the recipe "tap to toggle"', () => {
  const recipe = useRecipe('tap-to-toggle');

  it('switches at each click of its button', async () => {
    await recipe.start();
    for (let click = 0; click < 3; click++) recipe.click('card');
    await recipe.bench.nth('lamp', 3);
    assert.deepEqual(recipe.shown('lamp'), [true, false, true]);
    recipe.assertNoErrors();
  });

  it('does not switch for a card that rests through a deploy', async () => {
    await recipe.start();
    const card = recipe.cardOf('card');
    assert.equal(await recipe.place(card, 'lamp'), true);
    await recipe.deploy(card);
    await recipe.lift(card);
    await recipe.tap(card, 'lamp');
    assert.deepEqual(recipe.shown('lamp'), [true, false]);
  });
});
