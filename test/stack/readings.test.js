const assert = require('node:assert/strict');
const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { quirkVariants } = require('../../dist/lib/simulator/chips/twins');
const { sampleOf } = require('../support/depth');
const { blockOf, DRIVER_PAIRS, hex, keysOf, startRig } = require('../support/rig');

describe('each reading of an unconfirmed fact', () => {
  for (const { chip, bus } of DRIVER_PAIRS) {
    for (const quirks of sampleOf(quirkVariants(chip), 2, bus)) {
      it(`${chip} on ${bus} with ${JSON.stringify(quirks)}`, async () => {
        const rig = await startRig({ chip, bus, quirks });
        const card = await rig.place();
        await rig.place({ type: 'ntag213' });
        blockOf(card, 11).set(hex('A0A1A2A3A4A5 787788 00 B0B1B2B3B4B5'));
        await assert.rejects(rig.run(card, readBlocks, { block: 6, count: 2 }), {
          code: 'AUTH_FAILED',
        });

        // The second frame of an authentication gets a damaged answer, once.
        rig.field.interference = ({ bytes }) => {
          if (bytes.length !== 8) return undefined;
          rig.field.interference = undefined;
          return 'damage-answer';
        };
        const keys = keysOf('FFFFFFFFFFFF\nB0B1B2B3B4B5');
        await rig.run(card, writeBlocks, { block: 6, data: Buffer.alloc(32, 9), keys });
        assert.deepEqual(blockOf(card, 8), Buffer.alloc(16, 9));
        await rig.run(card, operateValue, { operation: 'write', block: 4, amount: 5 });
        assert.deepEqual(rig.logs, []);

        rig.simulator.brownOut();
        await rig.until(() => rig.logs.length === 2);
        assert.equal(
          await rig.run(card, operateValue, { operation: 'decrement', block: 4, amount: 2 }),
          3,
        );
        assert.equal(rig.events.length, 2);
      });
    }
  }
});
