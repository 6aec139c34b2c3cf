const assert = require('node:assert/strict');
const fs = require('node:fs');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { describeWithShared, sharedPath } = require('../support/shared');
const { useRecipe } = require('./examples-bench');
const { blockOf } = require('./harness');

const SENT = 'to Home Assistant';
const STAND_INS = { 'mqtt out': 'debug', 'mqtt in': 'change', status: 'change' };

/** A broker is in test/system/home-assistant.system.js. */
function useScanner() {
  const recipe = useRecipe('home-assistant');
  const withoutBroker = (flow) =>
    flow
      .filter(({ type }) => type !== 'mqtt-broker')
      .map((node) =>
        STAND_INS[node.type] ? { ...node, type: STAND_INS[node.type], rules: [] } : node,
      );
  beforeEach(() => recipe.start({}, withoutBroker));
  return recipe;
}

function sticker(records) {
  const card = createCard({ type: 'ntag215', uid: '04A1B2C3D4E580' });
  const message = encodeMessage(records);
  card.memory.set([3, message.length, ...message, 0xfe], 16);
  return card;
}

describe('the ids of the recipe "Home Assistant"', () => {
  const recipe = useScanner();

  it("sends the id in the app's link, wherever that record is", async () => {
    const app = { recordType: 'android.com:pkg', data: 'io.homeassistant.companion.android' };
    const link = 'https://www.home-assistant.io/tag/front-door';
    for (const records of [
      [link, app],
      ['Hall', link],
    ]) {
      assert.equal(await recipe.tap(sticker(records), SENT), 'front-door');
    }
    assert.equal(recipe.bench.at(SENT)[0].topic, 'nfc/hall/tag');
  });

  it('sends the UID with dashes for any other card', async () => {
    const json = { recordType: 'mime', mediaType: 'application/json', data: {} };
    const other = 'https://example.com/?https://www.home-assistant.io/tag/x';
    for (const records of [[], [json, other]]) {
      assert.equal(await recipe.tap(sticker(records), SENT), '04-A1-B2-C3-D4-E5-80');
    }
    const locked = createCard({ type: 'classic-1k', uid: 'A1B2C3D4' });
    blockOf(locked, 3).fill(0x5c, 0, 6).fill(0x5c, 10);
    assert.equal(await recipe.tap(locked, SENT), 'A1-B2-C3-D4');
    recipe.assertNoErrors();
  });

  it('sends nothing for a tag that is lifted before it is read', async () => {
    const card = { uid: '04A1B2C3D4E580', reader: recipe.id('reader') };
    recipe.bench.node(recipe.id('fresh')).receive({ card });
    assert.equal((await recipe.bench.nth('error')).error.code, 'CARD_GONE');
    assert.deepEqual([recipe.bench.at(SENT), recipe.bench.at('error').length], [[], 1]);
  });

  it('announces the reader when Home Assistant is online', async () => {
    for (const payload of ['offline', 'online'])
      recipe.bench.node(recipe.id('birth')).receive({ payload });
    const { topic, payload } = await recipe.bench.nth(SENT);
    await recipe.settle();
    assert.deepEqual(
      [topic, payload.topic, recipe.bench.at(SENT).length],
      ['homeassistant/tag/nfc-hall/config', 'nfc/hall/tag', 1],
    );
  });
});

describeWithShared("the tag of Home Assistant's app in shared/inputs", () => {
  const recipe = useScanner();

  it('is sent with its id', async () => {
    const memory = fs.readFileSync(sharedPath('inputs/ha-app-tag.bin'));
    const id = await recipe.tap(createCard({ type: 'ntag215', memory }), SENT);
    assert.equal(id, '11111111-2222-3333-4444-555555555555');
  });
});
