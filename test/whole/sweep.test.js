const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { personalizeUid } = require('../../dist/lib/cards/whole/personalize-uid');
const { restoreCard } = require('../../dist/lib/cards/whole/restore');
const { setKeys } = require('../../dist/lib/cards/whole/set-keys');
const { sampleOf } = require('../support/depth');
const { NOISE_FAULTS, PULL_FAULTS } = require('../support/noise');
const { describeEachPair, hex, keysOf, startRig } = require('../support/rig');
const { faultsAtFrames, sweepFrames } = require('../support/sweep');
const { KEYS, READ_A_WRITE_B, cardWith, dumpOf, preset } = require('./helpers');

const FAULTS = [...NOISE_FAULTS, ...PULL_FAULTS];
const OWN = { keys: KEYS, tryFactoryKey: true, allowDangerous: true };

/** A job that takes a card from one content to another, and can be repeated until it has. */
function change(type, before, after, job, options) {
  const [old, fresh] = [before, { ...before, ...after }].map((content) => cardWith(type, content));
  const size = type.startsWith('classic') ? 16 : 4;
  const unit = ({ memory }, address) => memory.subarray(address * size, (address + 1) * size);
  const settings = { dump: dumpOf(fresh), ...options };
  return {
    card: { type },
    prepare: (card) => card.memory.set(old.memory),
    job: (session) => job(session, settings),
    async check({ rig, card, fault, error }) {
      // A password whose first answer is spoilt is not sent again in that visit.
      const gaveUpPassword = /not sent again/.test(error?.message);
      if (!PULL_FAULTS.includes(fault) && !gaveUpPassword) assert.ifError(error);
      if (error) {
        const { written = [], failedAt } = error.cause ?? {};
        const isInDoubt = error.code === 'OUTCOME_UNKNOWN';
        assert.ok(isInDoubt || gaveUpPassword || error.code === 'CARD_GONE', error.message);
        for (let address = 0; address < card.memory.length / size; address++) {
          if (address === failedAt && isInDoubt) continue;
          if (options.inSteps?.includes(address)) continue;
          const expected = written.includes(address) ? fresh : old;
          assert.deepEqual(unit(card, address), unit(expected, address), `at ${address}`);
        }
        // Nothing can mend keys or settings that were torn as they were stored.
        const isTorn = fault === 'pull-during' && isInDoubt && options.fragile(failedAt);
        if (isTorn) return;
        await rig.run(card, job, { ...settings, ...options.again?.(card) });
      }
      assert.deepEqual(card.memory, fresh.memory);
    },
  };
}

const CLASSIC = { ...OWN, fragile: (block) => block % 4 === 3 };
const PURSE = 'C0C1C2C3C4C5 08778F69 D0D1D2D3D4D5';
const TO_PURSE = { ...CLASSIC, keyA: 'c', keyB: 'd', conditions: preset('purse') };
const TAG = { allowDangerous: true, fragile: (page) => page >= 0x10 };
const [OLD_PASSWORD, NEW_PASSWORD] = ['0A0B0C0D', '01020304'];

const lockedPage2 = `${cardWith('ultralight-ev1-11').memory.toString('hex', 8, 10)}F000`;

const OPERATIONS = {
  'set-keys on a new and an issued sector': change(
    'classic-mini',
    { 11: READ_A_WRITE_B },
    { 7: PURSE, 11: PURSE },
    setKeys,
    { ...TO_PURSE, sectors: [1, 2] },
  ),
  'set-keys where key B must first allow it': change(
    'classic-mini',
    { 7: 'A0A1A2A3A4A5 F7878069 B0B1B2B3B4B5' },
    { 7: PURSE },
    setKeys,
    { ...TO_PURSE, sectors: [1], inSteps: [7] },
  ),
  'restore of a Classic': change(
    'classic-mini',
    { 7: READ_A_WRITE_B },
    { 1: '11'.repeat(16), 3: PURSE, 4: '22'.repeat(16), 7: PURSE },
    restoreCard,
    CLASSIC,
  ),
  'restore of a tag with its password and locks': change(
    'ultralight-ev1-11',
    {},
    {
      2: lockedPage2,
      3: 'E1100600',
      4: '11223344',
      16: '04000004',
      17: 'C1050000',
      18: NEW_PASSWORD,
      19: 'ABCD0000',
    },
    restoreCard,
    { ...TAG, keys: keysOf(NEW_PASSWORD), inSteps: [17] },
  ),
  'restore that changes the password of a protected tag': change(
    'ultralight-ev1-11',
    { 16: '04000004', 17: '81050000', 18: OLD_PASSWORD },
    { 4: '11223344', 18: NEW_PASSWORD },
    restoreCard,
    {
      ...TAG,
      keys: keysOf(OLD_PASSWORD),
      inSteps: [16],
      again: (card) => ({ keys: keysOf(card.memory.toString('hex', 72, 76)) }),
    },
  ),
};

describe('whole-card work with a fault at any frame', () => {
  for (const [name, operation] of Object.entries(OPERATIONS)) {
    for (const fault of sampleOf(
      ['lose-answer', 'damage-answer', 'pull-during', 'pull-after'],
      2,
      name,
    )) {
      it(`rides out noise, and can be repeated after a pull: ${name}, ${fault}`, () =>
        sweepFrames(() => startRig(), operation, [fault]));
    }
  }

  for (const mode of ['7-byte', '7-byte-shortcut', 'random', '4-byte']) {
    it(`sends personalize-uid once, and gives a true account: ${mode}`, async () => {
      const rig = await startRig();
      const trial = async (fault, faultAt) => {
        const card = await rig.place({ type: 'classic-1k', uid: '04112233445566' });
        let [frames, commands] = [0, 0];
        const error = await rig
          .run(card, (session) => {
            rig.field.interference = ({ bytes }, index) => {
              frames++;
              if (bytes.length === 4 && bytes[0] === 0x40) commands++;
              return index === faultAt ? fault : undefined;
            };
            const job = personalizeUid(session, { mode, allowDangerous: true });
            return job.finally(() => (rig.field.interference = undefined));
          })
          .catch((failure) => failure);
        const label = `${fault} at frame ${faultAt}: ${error?.message}`;
        assert.ok(commands <= 1, label);
        if (error?.code !== 'OUTCOME_UNKNOWN') assert.equal(card.writeCount, error ? 0 : 1, label);
        if (!fault) assert.ifError(error);
        rig.field.remove(card);
        await rig.until(() => !rig.reader.cards.length);
        return frames;
      };
      const frames = await trial();
      for (const [fault, at] of faultsAtFrames(FAULTS, frames)) await trial(fault, at);
    });
  }
});

describeEachPair('personalize-uid', (pair) => {
  const UID = '04112233445566';
  let rig;
  const personalize = (card, mode, allowDangerous = true) =>
    rig.run(card, personalizeUid, { mode, allowDangerous });
  beforeEach(async () => (rig = await startRig(pair)));

  for (const mode of ['random', '4-byte']) {
    it(`makes the card arrive under its ${mode} ID, which then opens its sectors`, async () => {
      await rig.place({ type: 'ntag213' });
      const card = await rig.place({ type: 'classic-1k', uid: UID });
      rig.events.length = 0;
      await personalize(card, mode);
      await rig.clock.advance(3000);
      assert.deepEqual(rig.story, [`arrived ${card.uid}`, `left ${UID}`]);
      assert.deepEqual((await rig.run(card, readBlocks, { block: 0 })).subarray(0, 7), hex(UID));
      await assert.rejects(personalize(card, mode), { code: 'WRONG_CARD_TYPE' });
    });
  }

  it('needs allowDangerous, and works once', async () => {
    const card = await rig.place({ type: 'classic-1k', uid: UID });
    await assert.rejects(personalize(card, '7-byte', false), { code: 'PROTECTED' });
    await personalize(card, '7-byte');
    await assert.rejects(personalize(card, 'random'), { code: 'ACCESS_DENIED' });
    await rig.clock.advance(1000);
    assert.deepEqual([rig.story, card.writeCount], [[`arrived ${UID}`], 1]);
  });
});
