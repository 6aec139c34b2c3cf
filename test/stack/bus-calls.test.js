const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { Look } = require('../../dist/lib/chips/look');
const { RegisterChip } = require('../../dist/lib/chips/register-chip');
const { encodeAccessBits } = require('../../dist/lib/formats/access-bits');
const { NOISE_FAULTS } = require('../support/noise');
const { blockOf, hex, keysOf, startRig } = require('../support/rig');
const { sweepFrames } = require('../support/sweep');

const [READ, LOGIN] = [0x30, 0x60];

/** Makes every block differ from the others. */
function fill(card) {
  for (let block = 4; block < 64; block++) {
    if (block % 4 !== 3) blockOf(card, block).fill(Buffer.of(block, 0xa5, 255 - block));
  }
  return card;
}

const placeFilled = async (rig) => fill(await rig.place());

const dataOf = (card) =>
  Buffer.concat(
    Array.from({ length: 45 }, (_, n) => blockOf(card, 4 + Math.floor(n / 3) * 4 + (n % 3))),
  );

/** Reads 45 blocks of a halted card, and counts bus calls and READ frames. */
async function read45(rig, card) {
  await rig.clock.advance(100);
  return rig.run(card, async (session) => {
    const before = rig.simulator.busCalls;
    let reads = 0;
    rig.field.onFrame = ({ bytes }) => (reads += Number(bytes.length === 4 && bytes[0] === READ));
    assert.deepEqual(await readBlocks(session, { block: 4, count: 45 }), dataOf(card));
    return { calls: rig.simulator.busCalls - before, reads };
  });
}

/** Makes the card's answers to READ, and its NAKs, come that much later. */
function slowDown(rig, micros) {
  const transmit = rig.field.transmit.bind(rig.field);
  rig.field.transmit = (frame, endsAt) => {
    const heard = transmit(frame, endsAt);
    if (!heard || frame.bytes[0] !== READ) return heard;
    return { ...heard, startsAt: heard.startsAt + micros, endsAt: heard.endsAt + micros };
  };
}

for (const chip of ['mfrc522', 'clrc663']) {
  describe(`bus calls of the ${chip} over SPI`, () => {
    it('are one for an empty poll', async () => {
      const rig = await startRig({ chip });
      await rig.clock.advance(1025);
      const before = rig.simulator.busCalls;
      await rig.clock.advance(100 * 50);
      const calls = rig.simulator.busCalls - before;
      // Twice in that time, the empty field is reset with two calls and the settings checked with three.
      assert.ok(calls <= 100 + 2 * (2 + 3), `${calls} calls`);
    });

    for (const speed of [1e6, 4e6, 1e7]) {
      it(`are two for a sector at ${speed / 1e6} MHz, once the card's pace is known`, async () => {
        const rig = await startRig({ chip, settings: { speed } });
        const card = await placeFilled(rig);
        const first = await read45(rig, card);
        assert.ok(first.calls <= 1.4 * 45, `${first.calls} calls`);
        assert.deepEqual(await read45(rig, card), { calls: 3 + 2 * 15, reads: 45 });
      });
    }

    for (const micros of [90, 700, 1500, 3000]) {
      it(`give the right data when a card suddenly answers ${micros} µs later`, async () => {
        const rig = await startRig({ chip });
        const card = await placeFilled(rig);
        await read45(rig, card);
        slowDown(rig, micros);
        // What was taken too soon is asked for again, in one sector only.
        const { reads } = await read45(rig, card);
        assert.ok(reads > 45 && reads <= 48, `${reads} reads`);
        assert.equal((await read45(rig, card)).reads, 45);
      });

      it(`keep the login when one block suddenly comes ${micros} µs later`, async () => {
        const rig = await startRig({ chip });
        const card = await placeFilled(rig);
        await read45(rig, card);
        slowDown(rig, micros);
        await rig.run(card, async (session) => {
          const codes = [];
          rig.field.onFrame = ({ bytes }) => bytes.length === 4 && codes.push(bytes[0]);
          assert.deepEqual(await readBlocks(session, { block: 4 }), blockOf(card, 4));
          assert.deepEqual(codes.slice(codes.indexOf(LOGIN)), [LOGIN, READ, READ]);
        });
      });
    }

    for (const secret of [0, 1, 2]) {
      it(`read a sector whose block ${secret} needs the other key, or name that block`, async () => {
        const rig = await startRig({ chip });
        const card = await placeFilled(rig);
        await read45(rig, card);
        const conditions = [0, 0, 0, 0b011].with(secret, 0b011);
        blockOf(card, 11).set([...encodeAccessBits(conditions), 0x69, ...hex('B0B1B2B3B4B5')], 6);
        const job = { block: 4, count: 45 };
        const keys = keysOf('FFFFFFFFFFFF\nB0B1B2B3B4B5');
        assert.deepEqual(await rig.run(card, readBlocks, { ...job, keys }), dataOf(card));
        await assert.rejects(rig.run(card, readBlocks, job), {
          code: 'ACCESS_DENIED',
          message: new RegExp(`read block ${8 + secret}\\.`),
        });
      });
    }

    it('give the right data whichever frame of a run is spoilt', async () => {
      const makeRig = async () => {
        const rig = await startRig({ chip });
        const card = await placeFilled(rig);
        await read45(rig, card);
        await rig.lift(card);
        return rig;
      };
      await sweepFrames(
        makeRig,
        {
          card: { type: 'classic-1k' },
          prepare: fill,
          job: (session) => readBlocks(session, { block: 4, count: 6 }),
          check: ({ card, result }) => assert.deepEqual(result, dataOf(card).subarray(0, 96)),
        },
        NOISE_FAULTS,
      );
    });

    it('tell a late refusal as a refusal', async () => {
      const rig = await startRig({ chip });
      const card = await placeFilled(rig);
      await read45(rig, card);
      slowDown(rig, 2500);
      // Key B of a new card passes the login, and is then refused everything.
      const keys = keysOf('b = FFFFFFFFFFFF');
      const job = async (session) => {
        const link = session.link('classic');
        await link.logIn(4, { keyType: 'B', secret: keys.select('b')[0].secret });
        return link.read(4);
      };
      await assert.rejects(rig.run(card, job), { code: 'ACCESS_DENIED' });
    });

    it('do not slow down for answers that are lost', async () => {
      const rig = await startRig({ chip });
      const card = await placeFilled(rig);
      const timed = async () => {
        const before = rig.clock.now();
        await read45(rig, card);
        return rig.clock.now() - before;
      };
      await timed();
      const clean = await timed();
      rig.field.interference = ({ bytes }, index) =>
        bytes[0] === READ && index % 7 === 0 ? 'lose-answer' : undefined;
      for (let round = 0; round < 4; round++) await timed();
      rig.field.interference = undefined;
      const after = await timed();
      assert.ok(after < clean + 8, `${after} against ${clean} ms of simulated time`);
    });
  });
}

describe('an answer of which a wrong bit has left a byte in the FIFO', () => {
  const [fifo, level] = [9, 10];
  const chipReading = (values) =>
    new RegisterChip({ batches: true, run: async () => Buffer.from(values) }, undefined, {});

  for (const [left, answer] of [
    [0, hex('AABB')],
    [1, undefined],
  ]) {
    it(`is ${answer ? 'taken with none' : 'refused with one'} left, whatever its CRC`, async () => {
      const [taken, glance] = [[0xaa, 0xbb, left], new Look({ level }).glance('level')];
      assert.deepEqual(await chipReading([2, ...taken]).readAnswer(fifo, level, 2), answer);
      assert.deepEqual(
        await chipReading([]).readAnswer(fifo, level, 2, Buffer.from(taken)),
        answer,
      );
      const frame = { start: [], glance, fifo, level, bytes: 2, isClean: () => true };
      assert.deepEqual(
        await chipReading([0, 2, ...taken]).fetchAll([frame], 1),
        answer ? [answer] : [],
      );
    });
  }
});
