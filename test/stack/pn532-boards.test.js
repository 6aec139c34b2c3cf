const assert = require('node:assert/strict');
const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { SELECT_ECHO, apdu, echo } = require('../iso-dep/helpers');
const { byDepth, sampleOf } = require('../support/depth');
const { watchCommands } = require('../support/pn532');
const { setValue, valueIn } = require('../support/purse');
const { blockOf, Rig, startRig } = require('../support/rig');

const chip = 'pn532';
const BUSES = ['spi', 'uart', 'i2c'];
const STRICT = { uartDeafMicros: 1000, dozeMicros: 5000 };
const PAY = { operation: 'decrement', block: 4, amount: 1 };
const TRANSFER = '4001b004';

async function withPurse(options) {
  const rig = await startRig({ chip, ...options });
  const card = await rig.place();
  setValue(card, 4, 1000);
  return { rig, card };
}

/** A rig whose serial port hands over each byte `lag.ms` after it has come, as a USB adapter does. */
async function behindAdapter(lag) {
  const rig = new Rig({ chip, bus: 'uart' });
  const { wires } = rig.simulator;
  const carry = wires.carry.bind(wires);
  let last = 0;
  wires.carry = (bursts) =>
    carry(bursts).map((byte) => ({
      ...byte,
      at: (last = Math.max(last, byte.at + lag.ms * 1000)),
    }));
  rig.reader.start();
  await rig.online();
  return rig;
}

for (const bus of sampleOf(BUSES, 1)) {
  describe(`a real pn532 board on ${bus}`, () => {
    it('that misses 1 command in 100 has no outage, and takes each payment once', async () => {
      const { rig, card } = await withPurse({ bus, quirks: STRICT });
      rig.simulator.twin.missCommands(0.01, 7);
      for (let paid = 1; paid <= 150; paid++) {
        assert.equal(await rig.run(card, operateValue, PAY), 1000 - paid);
        await rig.clock.advance(60);
      }
      assert.ok(rig.simulator.twin.counts.missed > 10);
      assert.deepEqual([valueIn(card, 4), card.writeCount], [850, 150]);
      assert.deepEqual([rig.events.length, rig.logs], [1, []]);
    });

    it('may miss any one command of a payment, a write or an APDU', async () => {
      const { rig, card } = await withPurse({ bus });
      const phone = await rig.place({ type: 'phone' });
      await rig.run(phone, apdu(SELECT_ECHO));
      const watch = watchCommands(rig);
      for (let nth = 1; nth <= 14; nth++) {
        const missing = (job) => (session, options) => {
          let count = 0;
          watch.misses = () => ++count === nth;
          return job(session, options);
        };
        assert.equal(await rig.run(card, missing(operateValue), PAY), 1000 - nth);
        await rig.run(card, missing(writeBlocks), { block: 5, data: Buffer.of(nth) });
        assert.deepEqual([blockOf(card, 5)[0], card.writeCount], [nth, 2 * nth]);
        assert.equal(await rig.run(phone, missing(echo('5A'))), '5A9000');
      }
      assert.deepEqual([rig.events.length, rig.logs], [2, []]);
    });

    it('gets no second transfer when the wire from it is loose for a while', async () => {
      for (const ms of [1, 3, 20, 60, 140, 300, 1000]) {
        const { rig, card } = await withPurse({ bus });
        const watch = watchCommands(rig);
        watch.onCommand = (command) => {
          if (command !== TRANSFER) return;
          rig.simulator.busFault = 'stuck-ff';
          rig.clock.after(ms, () => (rig.simulator.busFault = undefined));
        };
        const outcome = await rig.run(card, operateValue, PAY).catch(({ code }) => code);
        assert.ok([999, 'OUTCOME_UNKNOWN'].includes(outcome), `${outcome} after ${ms} ms`);
        await rig.online();
        assert.equal(watch.commands.filter((each) => each === TRANSFER).length, 1);
        assert.equal(valueIn(card, 4), 999);
      }
    });

    it('gets no command for a card after a reset, until it is set up again', async () => {
      const { rig, card } = await withPurse({ bus });
      const watch = watchCommands(rig);
      watch.misses = (command) => {
        if (command !== TRANSFER) return false;
        watch.commands.length = 0;
        rig.clock.after(0, () => rig.simulator.brownOut());
        return true;
      };
      await assert.rejects(rig.run(card, operateValue, PAY), { code: 'OUTCOME_UNKNOWN' });
      await rig.until(() => rig.logs.length === 2);
      const before = watch.commands.slice(0, watch.commands.indexOf('1401'));
      assert.deepEqual(
        before.filter((command) => command.startsWith('4')),
        [],
      );
      assert.deepEqual([valueIn(card, 4), rig.events.length], [1000, 1]);
    });

    it('misses nothing for want of a gap, and connects at the first try', async () => {
      const rig = new Rig({ chip, bus, quirks: STRICT });
      const watch = watchCommands(rig);
      rig.reader.start();
      await rig.online();
      await rig.run(await rig.place(), readBlocks, { block: 4 });
      assert.deepEqual(
        watch.commands.filter((each) => /^(00|14)/.test(each)),
        ['1401'],
      );
    });
  });
}

describe('a real pn532 board', () => {
  it('works behind an adapter that holds answers back, steadily or all of a sudden', async () => {
    const lag = { ms: 16 };
    const rig = await behindAdapter(lag);
    const card = await rig.place();
    card.memory.fill(5, 80, 96).fill(6, 96, 112);
    setValue(card, 4, 1000);
    const watch = watchCommands(rig);
    const payments = byDepth(4, 16);
    for (let nth = 1; nth <= payments; nth++) {
      lag.ms = 0;
      await rig.clock.advance(2000);
      await rig.run(card, async (session) => {
        let count = 0;
        watch.onCommand = () => (lag.ms = ++count < nth ? 0 : nth % 2 ? 45 : 250);
        assert.equal(await operateValue(session, PAY), 1000 - nth);
        const data = await readBlocks(session, { block: 5, count: 2 });
        assert.deepEqual(data, card.memory.subarray(80, 112));
        watch.onCommand = undefined;
      });
    }
    assert.deepEqual([card.writeCount, rig.events.length, rig.logs], [payments, 1, []]);
  });

  for (const bus of BUSES) {
    it(`runs a transfer once on ${bus} when the host stalls right after it`, async () => {
      const { rig, card } = await withPurse({ bus });
      const { clock } = rig;
      const after = clock.after.bind(clock);
      let stalls = 0;
      clock.after = (ms, callback) => after(stalls-- > 0 ? ms + 800 : ms, callback);
      const watch = watchCommands(rig);
      watch.onCommand = (command) => (stalls = command === TRANSFER ? 3 : stalls);
      assert.equal(await rig.run(card, operateValue, PAY), 999);
      assert.deepEqual([card.writeCount, rig.logs], [1, []]);
    });
  }

  it('has a refused I2C write repeated at once', async () => {
    const { rig, card } = await withPurse({ bus: 'i2c' });
    const { wires } = rig.simulator;
    const timeOfRead = (refusals) =>
      rig.run(card, async (session) => {
        await readBlocks(session, { block: 4 });
        const start = rig.clock.now();
        wires.i2cGlitch = (length) => (length > 1 && refusals-- > 0 ? 0 : undefined);
        await readBlocks(session, { block: 5 });
        return rig.clock.now() - start;
      });
    const extra = (await timeOfRead(1)) - (await timeOfRead(0));
    assert.ok(extra > 0 && extra < 2, `${extra} ms`);
  });

  it('is rid of an answer that another program has read in part on SPI', async () => {
    const rig = await startRig({ chip });
    const { controller } = rig.simulator.twin;
    await rig.stop();
    const bytes = Buffer.alloc(100, 0x5a);
    controller.outbox.push({ bytes, bus: 'spi', baud: 0, readyAt: 0, isBegun: true });
    rig.reader.start();
    await rig.online();
    await rig.run(await rig.place(), readBlocks, { block: 4 });
    assert.deepEqual(rig.logs, []);
  });

  it('keeps a resting card through a change that deafens the radio', async () => {
    const { rig } = await withPurse({ bus: 'i2c' });
    for (const register of [0x16, 0x17, 0x15]) {
      await rig.clock.advance(1500);
      rig.simulator.twin.controller.unit.write(register, 0);
    }
    await rig.clock.advance(1500);
    assert.deepEqual([rig.events.length, rig.logs], [1, []]);
  });

  it('has the receiver gain of each technology', async () => {
    const rig = await startRig({ chip, settings: { technologies: 'iso14443a, felica' } });
    const seen = new Set();
    const { unit } = rig.simulator.twin.controller;
    rig.field.onFrame = ({ technology }) => seen.add(technology + unit.peek(0x26).toString(16));
    await rig.clock.advance(500);
    assert.deepEqual([...seen].sort(), ['A59', 'F69']);
  });

  for (const [type, technologies] of [
    ['classic-1k', 'iso14443a'],
    ['type-b', 'iso14443b'],
  ]) {
    it(`finds a ${type} within 5 s of any change to a radio register`, async () => {
      const rig = await startRig({ chip, settings: { technologies } });
      const { unit } = rig.simulator.twin.controller;
      const card = createCard({ type });
      for (let register = 1; register < 0x30; register += byDepth(3, 1)) {
        for (const bits of sampleOf([0x30, 0xcf], 1, String(register))) {
          unit.write(register, unit.peek(register) ^ bits);
          rig.field.place(card);
          await rig
            .until(() => rig.has(card), 5000)
            .catch(() => assert.fail(`${register} ${bits}`));
          await rig.lift(card);
        }
      }
    });
  }
});
