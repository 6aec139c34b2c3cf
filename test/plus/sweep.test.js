const assert = require('node:assert/strict');
const { writeAnyBlocks: write } = require('../../dist/lib/cards/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { setCardKeys } = require('../../dist/lib/cards/plus/card-keys');
const { personalizePlus } = require('../../dist/lib/cards/plus/personalize');
const { setPlusKeys } = require('../../dist/lib/cards/plus/set-keys');
const { switchLevel } = require('../../dist/lib/cards/plus/switch-level');
const { encodeAccessBits } = require('../../dist/lib/formats/access-bits');
const { Shop } = require('../purse/shop');
const { isFull, sampleOf } = require('../support/depth');
const { NOISE_FAULTS, PULL_FAULTS } = require('../support/noise');
const { valueIn } = require('../support/purse');
const { blockOf, hex, keysOf, startRig } = require('../support/rig');
const { sweepFrames } = require('../support/sweep');
const { UsbRig } = require('../support/usb-rig');
const { ISSUE, SECRETS, issued, keyAt, plus, putValue, rules, setKeysJob } = require('./helpers');

const FAULTS = [...NOISE_FAULTS, ...PULL_FAULTS, 'brown-out'];
const RIGS = {
  mfrc522: () => startRig(),
  pn532: () => startRig({ chip: 'pn532', bus: 'uart' }),
  acr122u: () => UsbRig.start(),
};

const keys = keysOf(SECRETS.door);
const DATA = Buffer.from('sixteen letters.');
const isDoubtful = (error) => error?.code === 'OUTCOME_UNKNOWN';

const writing = (type) => ({
  make: () => issued(type),
  job: (session) => write(session, { block: 4, data: DATA, keys }),
  check({ card, error }) {
    if (!error) assert.deepEqual(blockOf(card, 4), DATA);
    else if (!isDoubtful(error)) assert.deepEqual(blockOf(card, 4), Buffer.alloc(16));
  },
});

const paying = (type) => {
  const job = { block: 4, backup: 5, keys };
  return {
    make: () => issued(type),
    prepare: (card) => [4, 5].forEach((block) => putValue(card, block, 100)),
    job: (session) => operateValue(session, { ...job, operation: 'decrement', amount: 30 }),
    async check({ rig, card, error }) {
      const value = await rig.run(card, operateValue, { ...job, operation: 'read' });
      assert.ok((isDoubtful(error) ? [70, 100] : [error ? 100 : 70]).includes(value), `${value}`);
    },
  };
};

/** A job that says truly whether it is done, and that another run finishes. */
const repeatable = (make, job, options, isDone) => ({
  make,
  job: (session) => job(session, options),
  async check({ rig, card, error }) {
    if (error && !isDoubtful(error)) assert.ok(!isDone(card), 'it was done after all');
    // A USB reader cannot ask a card in level 1 anything.
    if (error && !(rig.usb && card.securityLevel === 1)) await rig.run(card, job, options);
    assert.ok(isDone(card));
  },
});

const OPERATIONS = {
  'a write to an X': writing('plus-x'),
  'a write to an S': writing('plus-s'),
  'a decrement on an X': paying('plus-x'),
  'a decrement on an S': paying('plus-s'),
  "a change of a sector's keys": repeatable(
    () => plus('plus-ev1'),
    setPlusKeys,
    { ...setKeysJob([1]), keys: keysOf(`door = ${SECRETS.door}\noffice = ${SECRETS.office}`) },
    (card) =>
      keyAt(card, 0x4002) === 'door' &&
      keyAt(card, 0x4003) === 'office' &&
      blockOf(card, 7)
        .subarray(6, 9)
        .equals(encodeAccessBits(rules('purse'))),
  ),
  "a change of the card's keys": repeatable(
    () => issued('plus-se'),
    setCardKeys,
    { ...ISSUE, keyA: 'office' },
    (card) => [0x9000, 0x9001].every((block) => keyAt(card, block) === 'office'),
  ),
  personalising: repeatable(
    () => plus('plus-se', 0),
    personalizePlus,
    ISSUE,
    (card) => {
      if (!card.securityLevel) return false;
      assert.equal([...card.keys.keys()].filter((block) => keyAt(card, block)).length, 36);
      return true;
    },
  ),
  'the switch': repeatable(
    () => issued('plus-se', 1),
    switchLevel,
    ISSUE,
    (card) => card.securityLevel === 3 && card.keys.get(0x9000).equals(hex(SECRETS.admin)),
  ),
};

describe('a fault at any frame to a MIFARE Plus', () => {
  for (const [reader, start] of Object.entries(RIGS)) {
    for (const [name, operation] of sampleOf(Object.entries(OPERATIONS), 2, reader)) {
      if (reader === 'acr122u' && name === 'the switch') continue;
      const fresh = Object.defineProperty({ ...operation }, 'card', { get: operation.make });
      it(`gives a true account of ${name}: ${reader}`, () => sweepFrames(start, fresh, FAULTS));
    }
  }

  for (const type of sampleOf(['plus-x', 'plus-s'], 1)) {
    it(`books a payment once on a ${type}`, async () => {
      const shop = await Shop.open();
      const card = issued(type);
      let balance = 10_000;
      assert.equal((await shop.tap(card, 'top-up', balance, { keys })).balance, balance);
      let tapsAgain = 0;
      for (const fault of isFull ? [...NOISE_FAULTS, ...PULL_FAULTS] : ['pull-during']) {
        for (let frame = 0, isStruck = true; isStruck; frame++) {
          isStruck = false;
          const faultAt = (_, index) => (index === frame ? ((isStruck = true), fault) : undefined);
          let receipt = await shop.tap(card, 'pay', 10, { keys, faultAt });
          if (receipt.reason === 'tap-again') {
            tapsAgain++;
            receipt = await shop.tap(card, 'pay', 10, { keys });
          }
          balance -= 10;
          assert.deepEqual(
            [receipt.reason, receipt.balance, valueIn(card, 4)],
            [undefined, balance, balance],
          );
        }
      }
      assert.ok(tapsAgain > 5);
    });
  }
});
