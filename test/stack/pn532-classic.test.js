const assert = require('node:assert/strict');
const { authenticate } = require('../../dist/lib/cards/classic/authenticate');
const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { QUIRK_CHOICES } = require('../../dist/lib/simulator/chips/quirks');
const { sampleOf } = require('../support/depth');
const { blockOf, keysOf, startRig } = require('../support/rig');

const WRONG = '010203040506';

/** Every combination of the choices of these quirks. */
const combinations = (...names) =>
  names.reduce(
    (sets, name) =>
      sets.flatMap((set) => QUIRK_CHOICES.pn532[name].map((each) => ({ ...set, [name]: each }))),
    [{}],
  );

/** Collects the UIDs of the cards that answer an authentication, or anything after one. */
function watchLogins(cards) {
  const reached = new Set();
  for (const card of cards) {
    const respond = card.respond.bind(card);
    card.respond = (frame, ...rest) => {
      const answer = respond(frame, ...rest);
      if (answer && (frame.cipher || frame.bytes[0] >> 1 === 0x30)) reached.add(card.uid);
      return answer;
    };
  }
  return reached;
}

describe('MIFARE Classics side by side on a pn532', () => {
  const readings = [
    ...combinations('exchangeAfterRawFrame', 'exchangeAfterFailure', 'authUid'),
    ...combinations('listRequest', 'listBegins', 'fieldAfterEmptyList').map((list) => ({
      ...list,
      ...{ exchangeAfterRawFrame: 'reselects', authUid: 'listed' },
    })),
  ];
  for (const quirks of sampleOf(readings, 8)) {
    it(`get only their own commands with ${Object.values(quirks).join(', ')}`, async () => {
      const rig = await startRig({ chip: 'pn532', quirks });
      const cards = [];
      // The last two end in the same four bytes, which are all that an authentication names.
      for (const uid of ['11223344', '04AABB55667788', '55667788']) {
        cards.push(await rig.place({ type: 'classic-1k', uid }));
      }
      const reached = watchLogins(cards);
      for (const [index, card] of cards.entries()) {
        reached.clear();
        const wrong = rig.run(card, authenticate, { block: 4, keys: keysOf(WRONG) });
        await assert.rejects(wrong, { code: 'AUTH_FAILED' });
        const keys = keysOf(`${WRONG}\nFFFFFFFFFFFF`);
        await rig.run(card, writeBlocks, { block: 6, data: Buffer.alloc(32, index + 1), keys });
        await rig.clock.advance(60);
        assert.equal((await rig.run(card, readBlocks, { block: 8 }))[0], index + 1);
        assert.deepEqual([...reached], [card.uid]);
      }
      assert.deepEqual(
        cards.map((card) => `${blockOf(card, 6)[0]} in ${card.writeCount}`),
        ['1 in 2', '2 in 2', '3 in 2'],
      );
      assert.equal(rig.events.length, 3);
    });
  }
});
