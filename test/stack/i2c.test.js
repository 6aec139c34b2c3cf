const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { configure } = require('../../dist/lib/settings/reader');
const { byDepth } = require('../support/depth');
const { setValue, valueIn } = require('../support/purse');
const { blockOf, describeEachPair, DRIVER_PAIRS, Rig, startRig } = require('../support/rig');

const addressOf = (address) => configure({ chip: 'mfrc522', bus: 'i2c', address }).addresses[0];

describe('the I2C address', () => {
  it('is taken as people type it', () => {
    for (const typed of ['0x28', ' 0X28 ', '28h', '28', '40', 40, '', undefined])
      assert.equal(addressOf(typed), 0x28, typed);
    const others = { '2a': 0x2a, 24: 0x24, 36: 0x24, 47: 0x2f, '3C': 0x3c, '0x40': 0x40 };
    for (const [typed, address] of Object.entries(others)) assert.equal(addressOf(typed), address);
  });

  it('is refused where it could be hex or decimal, or is none', () => {
    for (const typed of ['30', '60', '48', '10'])
      assert.throws(() => addressOf(typed), { code: 'INVALID_INPUT', message: /hex or decimal/ });
    for (const typed of ['0x00', '0xA0', 'GPIO2', '0x', 40.5, -1])
      assert.throws(() => addressOf(typed), { code: 'INVALID_INPUT', message: /I2C address/ });
  });

  it('is named when no chip has it, and used when one has', async () => {
    const rig = new Rig({ bus: 'i2c', settings: { address: '2A' } });
    rig.reader.start();
    await rig.until(() => rig.logs.length);
    assert.match(rig.logs[0].text, /No chip answers at I2C address 0x2A.*i2cdetect/);
    rig.simulator.twin.i2cAddress = 0x2a;
    await rig.place();
  });
});

describeEachPair(
  'an I2C transaction that breaks off',
  (pair) => {
    /** Each transaction has two steps: it breaks before its first byte, and after its last. */
    async function sweep(stride, job, check) {
      const rig = await startRig(pair);
      const card = await rig.place();
      const outcomes = [];
      for (let step = 0, left = 0; left <= 0; step += stride) {
        setValue(card, 4, 100);
        left = (step >> 1) + 1;
        const breakOff = (length) => (--left === 0 ? length * (step & 1) : undefined);
        const outcome = await rig
          .run(card, (session) => {
            rig.simulator.wires.i2cGlitch = breakOff;
            return job(session).finally(() => (rig.simulator.wires.i2cGlitch = undefined));
          })
          .then(
            (result) => ({ result }),
            (error) => ({ error }),
          );
        await rig.clock.advance(5);
        await rig.online(); // A frame that was under way has landed by now.
        await rig.run(card, readBlocks, { block: 4 });
        check(card, outcome);
        outcomes.push(outcome);
      }
      return outcomes;
    }

    it('mostly goes unnoticed, and never gives wrong data', async () => {
      const outcomes = await sweep(
        1,
        (session) => readBlocks(session, { block: 4 }),
        (card, { result, error }) => {
          if (error) assert.equal(error.code, 'READER_OFFLINE');
          else assert.deepEqual(result, blockOf(card, 4));
        },
      );
      assert.ok(outcomes.filter(({ error }) => error).length < outcomes.length / 4);
    });

    it('never charges twice', () =>
      sweep(
        byDepth(17, 3),
        (session) => operateValue(session, { operation: 'decrement', block: 4, amount: 30 }),
        (card, { error }) => {
          const allowed = !error ? [70] : error.code === 'OUTCOME_UNKNOWN' ? [100, 70] : [100];
          assert.ok(allowed.includes(valueIn(card, 4)), `${valueIn(card, 4)} after ${error}`);
        },
      ));
  },
  DRIVER_PAIRS.filter(({ bus }) => bus === 'i2c'),
);
