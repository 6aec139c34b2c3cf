const assert = require('node:assert/strict');
const { planDoor } = require('../../dist/lib/cards/desfire/door');
const { DesfireJob } = require('../../dist/lib/cards/desfire/job');
const { transact } = require('../../dist/lib/cards/desfire/transaction');
const { isFull } = require('../support/depth');
const { APPLICATION: application, BY_KEY_0 } = require('../support/desfire');
const { keysOf, startRig } = require('../support/rig');
const { sweepFrames } = require('../support/sweep');

const FAULTS = ['lose-command', 'lose-answer', 'pull-before', 'pull-after', 'pull-during'];
const STEPS = [
  { operation: 'debit', file: 1, amount: 30 },
  { operation: 'write-record', file: 2, data: Buffer.from('sale'), offset: 0 },
];
const makeRig = () => startRig({ settings: { removalDelay: 0 } });
const charge = (session) => transact(new DesfireJob(session, { application, keyNumber: 0 }), STEPS);

const prepare = (card, rig) =>
  rig.run(card, (session) =>
    new DesfireJob(session, { application: 0 }).change(async (client) => {
      const protection = { mode: 'enciphered', access: BY_KEY_0 };
      await client.createApplication(application, { keyType: 'aes', keyCount: 1 });
      await client.select(application);
      await client.files.create(1, { type: 'value', value: 100, ...protection });
      await client.files.create(2, { type: 'linear', recordSize: 4, maxRecords: 4, ...protection });
    }),
  );

function stateOf(card) {
  const { files } = card.content.applications.get(application);
  return `${files.get(1).content.value} ${files.get(2).content.bytes}`;
}

function checkCharge({ card, result, error }) {
  if (!error) assert.deepEqual(result, [70, null]);
  const allowed =
    error?.code === 'OUTCOME_UNKNOWN' ? ['100 ', '70 sale'] : [error ? '100 ' : '70 sale'];
  assert.ok(allowed.includes(stateOf(card)), stateOf(card));
}

describe('a DESFire with a fault at every frame', () => {
  const card = { type: 'desfire-ev2' };

  it('is charged once or not at all, as the outcome says', async () => {
    const outcomes = new Set();
    const check = (outcome) => {
      if (outcome.fault?.startsWith('lose')) assert.ifError(outcome.error);
      outcomes.add(outcome.error?.code);
      checkCharge(outcome);
    };
    await sweepFrames(makeRig, { card, prepare, job: charge, check }, [...FAULTS, 'brown-out']);
    if (isFull) assert.ok(outcomes.has('OUTCOME_UNKNOWN'));
  });

  for (const [fault, state, code] of [
    ['lose-answer', '70 sale', undefined],
    ['lose-command', '100 ', 'TRANSMISSION'],
  ]) {
    it(`settles by reading back when noise ends the link at the commit: ${fault}`, async () => {
      const rig = await makeRig();
      const placed = await rig.place(card);
      await prepare(placed, rig);
      let [commits, isNoisy] = [0, false];
      rig.field.interference = ({ bytes }) => {
        const isCommit = bytes.subarray(1, 3).equals(Buffer.of(0x90, 0xc7));
        if (isCommit) commits++;
        // The noise lasts until the reader gives up and deselects.
        isNoisy = isCommit || (isNoisy && bytes[0] !== 0xc2);
        return isNoisy ? fault : undefined;
      };
      const error = await rig.run(placed, charge).then(
        () => undefined,
        (thrown) => thrown,
      );
      assert.deepEqual([error?.code, stateOf(placed), commits], [code, state, 1]);
    });
  }

  for (const [name, options, isMember] of [
    ['never refuses a member', {}, true],
    ['never lets a stranger in', { keys: keysOf('11'.repeat(16)) }, false],
  ]) {
    it(`${name} because of it`, () => {
      const door = planDoor({ application, keyNumber: 0, ...options });
      const job = (session) =>
        door(session).then(
          () => true,
          (error) => {
            if (error.code === 'AUTH_FAILED') return false;
            throw error;
          },
        );
      const check = ({ result, error, fault }) => {
        if (!error || fault.startsWith('lose')) assert.equal(result, isMember);
      };
      return sweepFrames(makeRig, { card, prepare, job, check }, FAULTS);
    });
  }
});
