const assert = require('node:assert/strict');
const { isFull } = require('../support/depth');
const support = require('../support/secure');
const { sweepFrames } = require('../support/sweep');

const { ALLOWED, failuresOf, isZero, keysOn, makeRig, newCard, secureCards, verdict } = support;
const cards = secureCards();
const prepare = (session) => cards.prepare(session, ALLOWED);
const reset = (session) => cards.reset(session, ALLOWED);
const prove = (session) => cards.prove(session);

/** The sweep takes `card` anew for each trial. */
const sweep = (type, hidesUid, operation, faults) =>
  sweepFrames(
    makeRig,
    Object.defineProperty(operation, 'card', { get: () => newCard(type, { hidesUid }) }),
    faults,
  );

/** A card opens exactly if every one of its keys is set. */
async function opensOnlyIfWhole(rig, card) {
  const keys = keysOn(card);
  const isWhole = keys.length >= 5 && !keys.some(isZero);
  assert.equal(await verdict(rig, card, prove), isWhole ? card.realUid : 'not-prepared');
  return keys.filter((key) => !isZero(key)).length;
}

// `pull-during` leaves a write done or undone by chance, and the others leave each for certain.
for (const [type, hidesUid, faults] of [
  ['desfire-ev1', false, ['pull-during']],
  ['desfire-ev2', true, ['pull-after']],
  ['ntag424-dna', false, ['pull-after', 'lose-answer']],
  ['ntag424-dna', true, ['pull-during']],
]) {
  describe(`a ${type}${hidesUid ? ' with a random UID' : ''}, with a fault at every frame`, () => {
    const isTag = type === 'ntag424-dna';

    it('is prepared by the next tap, and does not open before', async () => {
      const stages = new Set();
      const check = async ({ rig, card, fault, error }) => {
        if (fault?.startsWith('lose')) assert.ifError(error);
        stages.add(await opensOnlyIfWhole(rig, card));
        assert.equal(await verdict(rig, card, prepare), card.realUid);
        assert.ok(!keysOn(card).some(isZero));
        if (isTag) assert.equal(failuresOf(card), 0);
      };
      await sweep(type, hidesUid, { job: prepare, check }, faults);
      if (isFull && faults.includes('pull-after')) assert.equal(stages.size, isTag ? 6 : 7);
    });

    if (!hidesUid) return;
    it('is reset by the next tap', () => {
      const check = async ({ rig, card }) => {
        await opensOnlyIfWhole(rig, card);
        assert.equal(await verdict(rig, card, reset), card.realUid);
        assert.deepEqual(keysOn(card).map(isZero), Array(isTag ? 5 : 1).fill(true));
      };
      const operation = { prepare: (card, rig) => rig.run(card, prepare), job: reset, check };
      return sweep(type, hidesUid, operation, ['pull-after']);
    });
  });
}
