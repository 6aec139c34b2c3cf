const assert = require('node:assert/strict');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { until } = require('../support/until');
const { useRecipe } = require('./examples-bench');
const { blockOf } = require('./harness');

describe('the recipe "link for phones"', () => {
  const recipe = useRecipe('link-for-phones');
  beforeEach(() => recipe.start());

  it('gives each blank sticker its own link, once', async () => {
    for (const sticker of ['card', 'other'].map(recipe.cardOf)) {
      const link = `https://example.com/item/${sticker.uid}`;
      assert.equal(await recipe.tap(sticker, 'written'), link);
      // A URI record: type "U", and 04 for "https://".
      assert.ok(sticker.memory.includes(`U\x04${link.slice(8)}`));
      const memory = Buffer.from(sticker.memory);
      assert.equal(await recipe.tap(sticker, 'left alone'), link);
      assert.deepEqual(sticker.memory, memory);
    }
    recipe.assertNoErrors();
  });

  it('does not format a card that is not ready for links', async () => {
    const card = createCard({ type: 'classic-1k' });
    const memory = Buffer.from(card.memory);
    recipe.field().place(card);
    assert.match(await until(() => recipe.bench.logged('ERROR')[0]), /not formatted/);
    assert.deepEqual(card.memory, memory);
  });
});

describe('the recipe "provision cards"', () => {
  const recipe = useRecipe('provision-cards');
  const KEYS = 'reader = 1A2B3C4D5E6F\noffice = 6F5E4D3C2B1A';
  const start = (keys) => recipe.start(keys && { [recipe.id('keys')]: { keys } });

  for (const [situation, keys] of [
    ['as imported', undefined],
    ['with a key missing', 'reader = 1A2B3C4D5E6F'],
  ]) {
    it(`says what to enter, and leaves the card alone, ${situation}`, async () => {
      await start(keys);
      const card = recipe.cardOf('card-1');
      const memory = Buffer.from(card.memory);
      assert.match(await recipe.tap(card, 'not ready'), /"reader = " and "office = ".*12 hex/);
      assert.deepEqual(card.memory, memory);
    });
  }

  it('gives each card the keys and a number, which it keeps', async () => {
    await start(KEYS);
    const cards = ['card-1', 'card-2', 'card-3'].map(recipe.cardOf);
    for (const card of [cards[0], cards[1], cards[0], cards[2]]) await recipe.tap(card, 'ready');
    assert.deepEqual(recipe.shown('ready'), ['CARD 0001', 'CARD 0002', 'CARD 0001', 'CARD 0003']);
    cards.forEach((card, index) => {
      assert.equal(blockOf(card, 4).toString(), `CARD 000${index + 1}`.padEnd(16, '\0'));
      assert.equal(blockOf(card, 7).toString('hex'), '1a2b3c4d5e6f787788696f5e4d3c2b1a');
    });
    assert.doesNotMatch(JSON.stringify(recipe.bench.received), /1A2B3C4D5E6F|6F5E4D3C2B1A/i);
    recipe.assertNoErrors();
  });

  it('goes on above the highest number in its list when it has lost its context', async () => {
    await start(KEYS);
    await recipe.tap(recipe.cardOf('card-1'), 'ready');
    recipe.bench.node(recipe.id('number')).context().flow.set('lastNumber', undefined);
    assert.equal(await recipe.tap(recipe.cardOf('card-2'), 'ready'), 'CARD 0002');
  });

  it("puts aside a stranger's card, and finishes one that was pulled away", async () => {
    await start(KEYS);
    const [stranger, card] = ['card-1', 'card-2'].map(recipe.cardOf);
    blockOf(stranger, 7).fill(0x11, 0, 6).fill(0x22, 10);
    assert.match(await recipe.tap(stranger, 'not ready'), /someone else's keys/);

    recipe.field().interference = () => (blockOf(card, 7)[0] === 0xff ? undefined : 'pull-before');
    assert.match(await recipe.tap(card, 'not ready'), /^Tap the card again/);
    recipe.field().interference = undefined;
    assert.equal(await recipe.tap(card, 'ready'), 'CARD 0001');
  });
});
