const assert = require('node:assert/strict');
const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { exchangeApdu } = require('../../dist/lib/cards/exchange/exchange');
const { writePages } = require('../../dist/lib/cards/type2/pages');
const { NfcError } = require('../../dist/lib/errors');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { byDepth, sampleOf } = require('../support/depth');
const { setValue, valueIn } = require('../support/purse');
const { blockOf, hex, startRig } = require('../support/rig');

/** `npm run test:bits` tries every bit. The stride is odd, so that each bit of a byte has a turn. */
const STRIDE = byDepth(
  { spi: 331, i2c: 701, uart: 701 },
  { spi: 23, i2c: 61, uart: 61 },
  { spi: 1, i2c: 1, uart: 1 },
);
const DATA = hex('00112233445566778899AABBCCDDEEFF');

function assertUnchangedBut(card, before, from, to) {
  const outside = (memory) => Buffer.concat([memory.subarray(0, from), memory.subarray(to)]);
  assert.ok(outside(card.memory).equals(outside(before)), 'other memory has changed');
}

function assertWritten(stored, old, data, { error }) {
  const allowed = !error ? [data] : error.code === 'OUTCOME_UNKNOWN' ? [old, data] : [old];
  assert.ok(
    allowed.some((each) => each.equals(stored)),
    `it holds ${stored.toString('hex')}`,
  );
}

const OPERATIONS = {
  'a read of a sector': {
    card: { type: 'classic-1k' },
    prepare: (card) => [4, 5, 6].forEach((block) => setValue(card, block, 0x01020304 * block)),
    setUp: (session) => readBlocks(session, { block: 4, count: 3 }),
    job: (session) => readBlocks(session, { block: 4, count: 3 }),
    check(card, before, { result }) {
      assertUnchangedBut(card, before, 0, 0);
      if (result) assert.deepEqual(result, before.subarray(4 * 16, 7 * 16));
    },
  },
  'a write to a Classic': {
    card: { type: 'classic-1k' },
    job: (session) => writeBlocks(session, { block: 6, data: DATA }),
    check(card, before, outcome) {
      assertUnchangedBut(card, before, 6 * 16, 7 * 16);
      assertWritten(blockOf(card, 6), before.subarray(6 * 16, 7 * 16), DATA, outcome);
    },
  },
  'a write to an NTAG': {
    card: { type: 'ntag213' },
    job: (session) => writePages(session, { page: 6, data: DATA.subarray(12) }),
    check(card, before, outcome) {
      assertUnchangedBut(card, before, 24, 28);
      assertWritten(
        card.memory.subarray(24, 28),
        before.subarray(24, 28),
        DATA.subarray(12),
        outcome,
      );
    },
  },
  'a payment': {
    card: { type: 'classic-1k' },
    prepare: (card) => [4, 5, 6].forEach((block) => setValue(card, block, 1000)),
    job: (session) => operateValue(session, { operation: 'decrement', block: 4, amount: 250 }),
    check(card, before, { result, error }) {
      assertUnchangedBut(card, before, 4 * 16, 5 * 16);
      const allowed = !error ? [750] : error.code === 'OUTCOME_UNKNOWN' ? [750, 1000] : [1000];
      assert.ok(allowed.includes(valueIn(card, 4)), `the balance is ${valueIn(card, 4)}`);
      if (!error) assert.equal(result, 750);
    },
  },
  'an APDU': {
    card: { type: 'phone', uid: '08112233' },
    setUp: (session) => exchangeApdu(session, { data: hex('00A4040005F04543484F') }),
    job: (session) => exchangeApdu(session, { data: hex('80EE0000 08 0102030405060708') }),
    check(card, before, { result }) {
      // A card that had to be activated anew has forgotten its application, and says so.
      if (result && !result.equals(hex('6D00')))
        assert.deepEqual(result, hex('0102030405060708 9000'));
    },
  },
};

/** Inverts the bit with that number, counting both ways from now. Gives a count of the bits. */
function invertBit({ simulator: { wires } }, wanted) {
  let passed = 0;
  wires.bitError = (bits) => {
    const at = wanted - passed;
    passed += bits;
    return at >= 0 && at < bits ? at : undefined;
  };
  return () => ((wires.bitError = undefined), passed);
}

async function sweep(pair, trial) {
  const settings = { removalDelay: 0 };
  const rig = await startRig({ ...pair, settings });
  const bits = await trial(rig, Infinity);
  assert.ok(bits > 100);
  for (let bit = 0; bit < bits; bit += STRIDE[pair.bus]) {
    await trial(rig, bit).catch((error) => {
      throw new Error(`bit ${bit} of ${bits}: ${error.message}`, { cause: error });
    });
  }
  // Only a bit that resets the chip may. On a UART one also puts the two sides out of step.
  const { outages } = rig.reader.information.counters;
  if (pair.bus !== 'uart')
    assert.ok(outages <= 1 + bits / STRIDE[pair.bus] / 500, `${outages} outages`);
}

/** The reader must find the card within 5 s, and lose it again. */
async function withCard(rig, card, work) {
  rig.field.place(card);
  await rig.until(() => rig.reader.cards.length && rig.reader.state.status === 'online', 5000);
  const result = await work();
  rig.field.remove(card);
  await rig.until(() => !rig.reader.cards.length, 5000);
  return result;
}

for (const chip of ['mfrc522', 'clrc663']) {
  for (const bus of sampleOf(['spi', 'i2c', 'uart'], 1, chip)) {
    describe(`one wrong bit between host and ${chip} on ${bus}`, () => {
      for (const [name, { card: options, prepare, setUp, job, check }] of Object.entries(
        OPERATIONS,
      )) {
        it(`does no harm in ${name}`, async () => {
          await sweep({ chip, bus }, (rig, bit) => {
            const card = createCard(options);
            prepare?.(card);
            const before = Buffer.from(card.memory);
            return withCard(rig, card, async () => {
              if (setUp) await rig.run(card, setUp);
              let stop, bits;
              const outcome = await rig
                .run(card, (session) => {
                  stop = invertBit(rig, bit);
                  return job(session).finally(() => (bits = stop()));
                })
                .then(
                  (result) => ({ result }),
                  (error) => ({ error }),
                );
              if (outcome.error && (bit === Infinity || !(outcome.error instanceof NfcError)))
                throw outcome.error;
              assert.doesNotMatch(outcome.error?.code ?? '', /AUTH_FAILED|ACCESS_DENIED/);
              check(card, before, outcome);
              return bits;
            });
          });
        });
      }

      it('leaves the reader hearing after an idle poll', async () => {
        const card = createCard({ type: 'classic-1k' });
        await sweep({ chip, bus }, async (rig, bit) => {
          const stop = invertBit(rig, bit);
          await rig.clock.advance(100);
          const bits = stop();
          await withCard(rig, card, () => undefined);
          return bits;
        });
      });

      // Only on SPI are calm polls replayed.
      if (bus !== 'spi') return;
      it('neither loses nor changes a resting card in a replayed poll', async () => {
        const card = createCard({ type: 'classic-1k' });
        await sweep({ chip, bus }, (rig, bit) =>
          withCard(rig, card, async () => {
            await rig.clock.advance(700);
            const events = rig.events.length;
            const stop = invertBit(rig, bit);
            await rig.clock.advance(50);
            const bits = stop();
            await rig.clock.advance(300);
            assert.deepEqual([rig.events.length, card.writeCount], [events, 0]);
            return bits;
          }),
        );
      });
    });
  }
}
