const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { configure } = require('../../dist/lib/settings/reader');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { sampleOf } = require('../support/depth');
const { Rig } = require('../support/rig');
const { assertReads, control, rigWithInterruptLine, startRig, variantsOf } = require('./helpers');

const MODES = [
  { detection: 'lpcd' },
  { detection: 'lpcd', interruptPin: 24 },
  { detection: 'lpcd-standby', resetPin: 25 },
  { detection: 'lpcd-standby', resetPin: 25, interruptPin: 24 },
];

async function startAsleep(settings, options) {
  const all = {
    chip: 'clrc663',
    resetLine: true,
    ...options,
    settings: { safetyPoll: 60_000, ...settings },
  };
  const rig = settings.interruptPin ? rigWithInterruptLine(all) : new Rig(all);
  rig.reader.start();
  await rig.online();
  await rig.clock.advance(400);
  return rig;
}

async function fieldShare(rig, ms) {
  const before = rig.field.carrierMicros;
  await rig.clock.advance(ms);
  return Math.abs(Math.round(rig.field.carrierMicros - before)) / (ms * 1000);
}

const countersOf = (rig) => rig.reader.information.counters;

describe('low-power card detection', () => {
  for (const mode of MODES) {
    describe(JSON.stringify(mode), () => {
      const needsSpi = mode.resetPin && !mode.interruptPin;
      for (const variant of sampleOf(variantsOf('clrc663', [0x1a]), 6, JSON.stringify(mode))) {
        if (variant.bus && variant.bus !== 'spi' && needsSpi) continue;
        if (variant.quirks && mode.interruptPin) continue;
        it(`wakes for each tap and sleeps between, with ${JSON.stringify(variant)}`, async () => {
          const rig = await startAsleep(mode, variant);
          const card = createCard({ type: 'classic-1k' });
          for (let tap = 0; tap < 2; tap++) {
            assert.ok((await fieldShare(rig, 300)) < 0.02);
            rig.field.place(card);
            await rig.until(() => rig.has(card), 300);
            await assertReads(rig, card);
            await rig.lift(card);
            await rig.clock.advance(300);
          }
          assert.deepEqual(
            rig.story.map((event) => event.split(' ')[0]),
            ['arrived', 'left', 'arrived', 'left'],
          );
          assert.deepEqual([countersOf(rig).wakeUps, countersOf(rig).falseWakeUps], [2, 0]);
        });
      }

      it('wakes once for metal, and then detects cards beside it', async () => {
        const rig = await startAsleep(mode);
        rig.field.metal = 6;
        await rig.clock.advance(1000);
        assert.ok((await fieldShare(rig, 1000)) < 0.02);
        assert.deepEqual([countersOf(rig).falseWakeUps, rig.story], [1, []]);
        await rig.place();
      });

      it('finds a card that leaves no trace in the antenna, at the safety poll', async () => {
        const rig = await startAsleep({ ...mode, safetyPoll: 1000, lpcdThreshold: 8 });
        const card = createCard({ type: 'classic-1k' });
        rig.field.place(card);
        await rig.until(() => rig.has(card), 1200);
        assert.equal(countersOf(rig).wakeUps, 0);
        await assertReads(rig, card);
      });

      it('misses no card, whenever in the calibration it comes', async () => {
        for (let delay = 0; delay < 24; delay += 2) {
          const rig = await startAsleep(mode);
          await control(rig, 'info');
          const { polls } = countersOf(rig);
          await rig.until(() => countersOf(rig).polls > polls);
          await rig.clock.advance(delay / 2);
          const card = createCard({ type: 'classic-1k' });
          rig.field.place(card);
          await rig.until(() => rig.has(card), 200);
        }
      });

      it('serves jobs while asleep, and keeps what was written to a register', async () => {
        const rig = await startAsleep(mode);
        await control(rig, 'write-register', { register: 0x39, payload: 0x0b });
        await rig.clock.advance(300);
        await assert.rejects(rig.run(undefined, readBlocks, { block: 0, count: 1 }), {
          code: 'NO_CARD',
        });
        const waiting = rig.reader.run({ wait: 5000 }, () => Promise.resolve());
        await rig.clock.advance(300);
        assert.ok((await fieldShare(rig, 300)) < 0.02);
        await rig.place();
        await rig.clock.run(waiting);
        assert.equal(await control(rig, 'read-register', { register: 0x39 }), 0x0b);
      });

      it('leaves no pulse after field-off or a stop, and starts again', async () => {
        const rig = await startAsleep(mode);
        await control(rig, 'field-off');
        assert.equal(await fieldShare(rig, 500), 0);
        await control(rig, 'field-on');
        await rig.clock.advance(300);
        await rig.stop();
        assert.deepEqual(
          [await fieldShare(rig, 500), rig.simulator.openPorts, rig.clock.pendingTimers],
          [0, 0, 0],
        );
        rig.reader.start();
        await assertReads(rig, await rig.place());
      });

      it('recovers from a silent reset, and reports a dead bus', async () => {
        const rig = await startAsleep({ ...mode, safetyPoll: 1000 });
        rig.simulator.brownOut();
        await rig.lift(await rig.place());
        await rig.clock.advance(300);
        rig.simulator.busFault = 'stuck-ff';
        await rig.until(() => rig.reader.state.status === 'offline', 1500);
      });
    });
  }

  it('leaves the bus alone in standby, and survives a cut or failed interrupt line', async () => {
    const rig = await startAsleep({ ...MODES[3], safetyPoll: 2000 });
    const { busCalls } = rig.simulator;
    await rig.clock.advance(1200);
    assert.equal(rig.simulator.busCalls, busCalls);
    rig.isLineCut = true;
    await rig.lift(await rig.place());
    await rig.clock.advance(300);
    rig.line.failure = new Error('gpiomon has ended');
    rig.line.listener();
    await rig.until(() => rig.logs.some(({ text }) => /gpiomon/.test(text)), 100);
  });

  it('polls, and says so once, where the chip or the antenna cannot do it', async () => {
    for (const [chip, reason] of [
      ['mfrc522', /no low-power/],
      ['clrc663', /end of its scale/],
    ]) {
      const rig = await startRig({ chip, settings: { detection: 'lpcd' } });
      rig.field.metal = 60;
      await rig.clock.advance(11_000);
      await rig.place();
      assert.equal(rig.logs.length, 1);
      assert.match(rig.logs[0].text, reason);
    }
  });

  it('refuses a standby that nothing could end or notice', () => {
    const standby = { chip: 'clrc663', detection: 'lpcd-standby' };
    assert.throws(() => configure({ ...standby, bus: 'spi' }), /reset pin/);
    assert.throws(() => configure({ ...standby, bus: 'uart', resetPin: 25 }), /interrupt pin/);
  });
});
