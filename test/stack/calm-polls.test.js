const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { sampleOf } = require('../support/depth');
const { startRig } = require('../support/rig');

const CALM_MS = 3000;
const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const cardNumber = (n) => createCard({ type: 'classic-1k', uid: `1${n}223344` });

/** `driverFrames` counts the frames that went through the driver, as a replayed one does not. */
async function calmRig(chip, cards = 0, settings = {}) {
  const rig = await startRig({ chip, settings });
  const resting = [];
  for (const n of upTo(cards)) resting.push(await rig.place(cardNumber(n)));
  await rig.clock.advance(CALM_MS);
  const exchange = rig.station.chip.exchange.bind(rig.station.chip);
  rig.driverFrames = 0;
  rig.station.chip.exchange = (frame) => (rig.driverFrames++, exchange(frame));
  rig.events.length = 0;
  return { rig, resting };
}

async function during(rig, ms) {
  const { busCalls } = rig.simulator;
  const { polls } = rig.reader.counters;
  rig.driverFrames = 0;
  await rig.clock.advance(ms);
  return { calls: rig.simulator.busCalls - busCalls, polls: rig.reader.counters.polls - polls };
}

for (const chip of sampleOf(['mfrc522', 'clrc663', 'mfrc531'], 1)) {
  describe(`calm polls of the ${chip}`, () => {
    for (const [cards, mostCalls] of [
      [0, 1.2],
      [1, 1.6],
      [10, 5],
    ]) {
      it(`keep their interval, and mostly pass the driver by, with ${cards} cards`, async () => {
        const { rig } = await calmRig(chip, cards);
        const { calls, polls } = await during(rig, 6000);
        assert.ok(polls >= 116 && polls <= 121, `${polls} polls`);
        assert.ok(calls <= mostCalls * polls, `${calls} calls`);
        assert.ok(rig.driverFrames <= 4 * (1 + 3 * cards), `${rig.driverFrames} frames`);
        assert.deepEqual(rig.story, []);
      });
    }

    for (const cards of [0, 1]) {
      it(`let a card arrive with the next request, beside ${cards} others`, async () => {
        for (const offset of sampleOf(upTo(45), 4)) {
          const { rig } = await calmRig(chip, cards);
          await rig.clock.advance(offset * 47);
          const answered = [];
          rig.field.onFrame = ({ bitCount, bytes }, heard) =>
            heard && answered.push(bitCount === 7 ? 'request' : bytes[0]);
          const placedAt = rig.clock.now();
          await rig.place(cardNumber(9));
          assert.ok(rig.events[0].at - placedAt < 70, `${rig.events[0].at - placedAt} ms`);
          if (!cards) assert.deepEqual(answered.slice(0, 3), ['request', 0x93, 0x93]);
        }
      });
    }

    for (const [cards, removalDelay, latest] of [
      [1, 200, 520],
      [10, 200, 560],
      [3, 0, 200],
    ]) {
      it(`see one of ${cards} cards go within ${latest} ms, and never before ${removalDelay}`, async () => {
        for (const offset of sampleOf(upTo(12), 2)) {
          const { rig, resting } = await calmRig(chip, cards, { removalDelay });
          await rig.clock.advance(offset * 19);
          const liftedAt = rig.clock.now();
          await rig.lift(resting[0]);
          await rig.clock.advance(CALM_MS);
          assert.deepEqual(rig.story, [`left ${resting[0].uid}`]);
          const ms = rig.events[0].at - liftedAt;
          assert.ok(ms >= removalDelay && ms <= latest, `${ms} ms`);
        }
      });
    }

    it('start a job at once, on settings that the driver knows', async () => {
      const { rig, resting } = await calmRig(chip, 1);
      for (const offset of upTo(4)) {
        await rig.clock.advance(1000 + offset * 50);
        const askedAt = rig.clock.now();
        const data = await rig.run(resting[0], async (session) => {
          assert.ok(rig.clock.now() - askedAt < 6);
          rig.driverFrames = 0;
          return readBlocks(session, { block: 0 });
        });
        assert.equal(data.subarray(0, 4).toString('hex'), resting[0].uid);
        assert.equal(rig.driverFrames, 3); // Wake-up, select and read, each at the first try.
      }
    });

    it('see a chip that has been reset within a poll', async () => {
      const { rig } = await calmRig(chip, 1);
      rig.simulator.brownOut();
      await rig.until(() => rig.reader.state.status !== 'online', 80);
      await rig.online();
      await rig.clock.advance(CALM_MS);
      assert.deepEqual(rig.story, []);
    });

    it('still reset an empty field every two seconds', async () => {
      const { rig } = await calmRig(chip);
      const gaps = [];
      const setCarrier = rig.field.setCarrier.bind(rig.field);
      rig.field.setCarrier = (on, at) => (on || gaps.push(at / 1000), setCarrier(on, at));
      await rig.clock.advance(11_000);
      assert.ok(gaps.length >= 5);
      for (const [n, at] of gaps.slice(1).entries()) assert.ok(at - gaps[n] < 2120);
    });

    it('end at once when the reader stops', async () => {
      const { rig } = await calmRig(chip, 1);
      const askedAt = rig.clock.now();
      await rig.stop();
      assert.ok(rig.clock.now() - askedAt < 10);
      assert.deepEqual(rig.leftOpen, []);
    });

    it('are left to the driver while the trace is on', async () => {
      const rig = await startRig({ chip, settings: { trace: 'frames' } });
      await rig.place();
      await rig.clock.advance(CALM_MS);
      const { calls, polls } = await during(rig, 1000);
      assert.ok(calls >= 5 * polls);
    });
  });
}
