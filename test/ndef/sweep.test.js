const assert = require('node:assert/strict');
const { eraseNdef, lockNdef, writeNdef } = require('../../dist/lib/cards/ndef/operations');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { isFull, sampleOf } = require('../support/depth');
const { blockOf, startRig } = require('../support/rig');
const { sweepFrames } = require('../support/sweep');
const { allowDangerous, read, textOfSize, write } = require('./helpers');

const FAULTS = ['lose-command', 'lose-answer', 'pull-before', 'pull-after', 'pull-during'];
const [OLD, NEW] = ['the old message, a long one', 'https://example.com/new/link'];
const makeRig = () => startRig({ settings: { removalDelay: 0 } });
const writing = (payload) => (session) =>
  writeNdef(session, { message: encodeMessage(payload), allowDangerous });

async function imageWith(type, payload) {
  const rig = await startRig();
  const card = await rig.place({ type });
  await write(rig, card, payload, { allowDangerous });
  return { type, memory: card.memory };
}

/** Sweeps a job, and tells `check` the page or block whose write was torn, if any. */
function sweep(card, job, check) {
  let torn;
  return sweepFrames(
    makeRig,
    {
      card,
      prepare(placed) {
        torn = undefined;
        const { store, powerOff } = placed;
        let last;
        placed.store = (offset, bytes, ...rest) => {
          last = offset / bytes.length;
          return store.call(placed, offset, bytes, ...rest);
        };
        placed.powerOff = (at) => {
          const { writeCount } = placed;
          powerOff.call(placed, at);
          if (placed.writeCount < writeCount) torn = last;
        };
      },
      job,
      check(outcome) {
        if (outcome.fault?.startsWith('lose')) assert.ifError(outcome.error);
        return check({ ...outcome, torn });
      },
    },
    FAULTS,
  );
}

describe('NDEF with a fault at every frame', () => {
  for (const [type, lengthAt, next] of sampleOf(
    [
      ['ntag213', 5, NEW],
      ['ntag215', 4, textOfSize(256)],
      ['classic-mini', 4, NEW],
      ['ntag210', 4, undefined],
    ],
    2,
  )) {
    it(`leaves old, empty or new when it ${next ? 'writes' : 'erases'} ${type}`, async () => {
      const seen = new Set();
      const job = next ? writing(next) : eraseNdef;
      await sweep(await imageWith(type, OLD), job, async ({ rig, card, error, torn }) => {
        if (torn === lengthAt) {
          // No order of writes guards the one unit that switches between the messages.
          assert.equal(error.code, 'OUTCOME_UNKNOWN');
          if (type !== 'classic-mini') {
            const [left] = await read(rig, card).catch(() => []);
            assert.ok([OLD, undefined, next].includes(left), left);
          }
          await write(rig, card, NEW);
          return assert.deepEqual(await read(rig, card), [NEW]);
        }
        const [found] = await read(rig, card);
        assert.ok((error ? [OLD, undefined, next] : [next]).includes(found), found);
        seen.add(found);
      });
      if (isFull) assert.deepEqual(seen, new Set([OLD, undefined, next]));
    });
  }

  it('resumes the formatting of an Ultralight', () =>
    sweep({ type: 'ultralight' }, writing('hi'), async ({ rig, card, torn }) => {
      if (torn !== 4) assert.match((await read(rig, card)).join(), /^(hi)?$/);
      await write(rig, card, NEW, { allowDangerous });
      assert.deepEqual(await read(rig, card), [NEW]);
    }));

  it("resumes the formatting of a Classic, and spares another's sector", () => {
    const { memory } = createCard({ type: 'classic-mini' });
    memory.write('mine', 16 * 16);
    return sweep({ type: 'classic-mini', memory }, writing('hi'), async ({ rig, card, torn }) => {
      if (torn === 3) return; // A torn trailer can cost its sector, and the directory has no other.
      if (torn !== 4) assert.match((await read(rig, card)).join(), /^(hi)?$/);
      await write(rig, card, NEW, { allowDangerous });
      assert.deepEqual(await read(rig, card), [NEW]);
      assert.deepEqual(card.memory.subarray(256), memory.subarray(256));
      if (torn === undefined) assert.equal(blockOf(card, 1).toString('hex', 2, 8), '03e103e103e1');
    });
  });

  for (const type of ['ntag213', 'classic-mini']) {
    it(`resumes the locking of ${type}`, async () => {
      const job = (session) => lockNdef(session, { allowDangerous });
      let locked;
      await sweep(await imageWith(type, 'hi'), job, async ({ rig, card, error, torn }) => {
        locked ??= Buffer.from(card.memory);
        if (type === 'classic-mini' && torn !== undefined) return;
        if (error) await rig.run(card, job);
        assert.deepEqual(card.memory, locked);
      });
    });
  }
});
