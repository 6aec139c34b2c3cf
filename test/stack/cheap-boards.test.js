const assert = require('node:assert/strict');
const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { systemClock, withDeadline } = require('../../dist/lib/clock');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { sampleOf } = require('../support/depth');
const { noise } = require('../support/noise');
const { blockOf, hex, Rig, startRig } = require('../support/rig');

const CHIPS = ['mfrc522', 'clrc663'];
const BUSES = ['spi', 'uart', 'i2c'];

async function mainJob(rig) {
  const card = await rig.place();
  await rig.run(card, writeBlocks, { block: 4, data: hex('0102') });
  assert.deepEqual(await rig.run(card, readBlocks, { block: 4 }), Buffer.concat([hex('0102')], 16));
  await rig.run(card, operateValue, { operation: 'write', block: 5, amount: 100 });
  assert.equal(
    await rig.run(card, operateValue, { operation: 'decrement', block: 5, amount: 1 }),
    99,
  );
  return card;
}

/** As a wrong bit or a burst on the supply changes it. */
function poke({ simulator, clock }, register, value) {
  simulator.wires.catchUp(clock.now() * 1000);
  simulator.twin.core.write(register, value);
}

const textsOf = (rig, wanted) =>
  rig.logs.filter(({ level }) => level === wanted).map(({ text }) => text);
const outagesOf = (rig) => rig.reader.information.counters.outages;
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, n) => first + n);

describe('clones of the MFRC522, at default settings', () => {
  const auto = (options) => startRig({ chip: 'auto', twin: 'mfrc522', ...options });

  for (const bus of BUSES) {
    it(`are found on ${bus} whatever their version, and do the main job`, async () => {
      for (const version of [0x00, 0x12, 0x15, 0x18, 0x82, 0x88, 0x89, 0xb2, 0xff]) {
        const rig = await auto({ bus, version });
        await mainJob(rig);
        assert.deepEqual([rig.reader.state.version, outagesOf(rig)], [version, 0]);
      }
    });

    it(`hear again on ${bus} after a crash, though they have no reset command`, async () => {
      const rig = await auto({ bus, version: 0x12, quirks: { softReset: 'missing' } });
      const card = await rig.place();
      await rig.run(card, async (session) => {
        await readBlocks(session, { block: 4 });
        rig.simulator.busFault = 'unplugged';
      });
      await rig.stop();
      rig.field.remove(card);
      assert.ok(rig.simulator.twin.core.read(0x08) & 0x08, 'Crypto1On is left set');
      for (const register of [0x16, 0x18, 0x28]) poke(rig, register, 0);
      poke(rig, 0x13, 0xff);
      rig.simulator.busFault = undefined;
      rig.reader.start();
      await rig.online();
      const other = createCard({ type: 'ntag213' });
      rig.field.place(other);
      await rig.until(() => rig.has(other), 300);
      assert.equal(rig.simulator.twin.core.peek(0x18), 0x84);
    });
  }

  for (const bus of ['spi', 'i2c']) {
    it(`are found on ${bus} by their FIFO, if neither version nor speed register tells`, async () => {
      const rig = new Rig({ chip: 'auto', twin: 'mfrc522', bus, version: 0x33 });
      poke(rig, 0x1f, 0x00);
      rig.reader.start();
      await mainJob(rig);
    });
  }

  it('keep their own tuning, and one with version 82 is not called a PN512', async () => {
    const rig = await auto({
      version: 0x82,
      quirks: { tuning: 'clone' },
      settings: { maxBitRate: 424 },
    });
    await rig.lift(await rig.place({ type: 'desfire-ev1' }));
    await mainJob(rig);
    assert.deepEqual([0x18, 0x19, 0x26].map(rig.simulator.twin.core.peek), [0x42, 0x5d, 0x44]);
    assert.equal(rig.reader.state.chip, 'mfrc522');
    assert.match(textsOf(rig, 'warn').join(), /version 82, and is probably a clone/);
  });

  it('get their own gain back at the end, since no reset would do that', async () => {
    const rig = await auto({ quirks: { softReset: 'missing' }, settings: { gain: 48 } });
    await rig.stop();
    assert.equal(rig.simulator.twin.core.peek(0x26), 0x48);
  });
});

describe('a register that changes by itself', () => {
  const REGISTERS = { mfrc522: range(0x01, 0x3f), clrc663: range(0x00, 0x5f) };
  /** Those that shape frames, and that the simulator may not miss. */
  const SETTINGS = {
    mfrc522: [0x11, ...range(0x14, 0x19), 0x1c, 0x1d, 0x24, ...range(0x26, 0x29)],
    clrc663: [...range(0x28, 0x2d), ...range(0x2f, 0x39), ...range(0x48, 0x5f)],
  };

  for (const chip of CHIPS) {
    it(`is mended within 5 s on an idle ${chip}, with no outage`, async () => {
      const rig = await startRig({ chip, settings: { pollInterval: 500, removalDelay: 0 } });
      const { core } = rig.simulator.twin;
      await rig.clock.advance(100);
      const settings = SETTINGS[chip].map(core.peek);
      for (const register of sampleOf(REGISTERS[chip], 12)) {
        for (const value of [0x00, 0xfe, core.peek(register) ^ 0x11]) {
          poke(rig, register, value);
          await rig.clock.advance(3000);
          const what = `after ${value} in register ${register}`;
          assert.deepEqual([SETTINGS[chip].map(core.peek), outagesOf(rig)], [settings, 0], what);
        }
        await rig.lift(await rig.place());
      }
    });

    it(`costs a card that rests on the ${chip} no event`, async () => {
      const rig = await startRig({ chip });
      const card = await rig.place();
      for (const register of SETTINGS[chip]) {
        poke(rig, register, 0);
        await rig.clock.advance(300);
      }
      assert.deepEqual([rig.story, rig.logs], [[`arrived ${card.uid}`], []]);
    });
  }
});

describe('jumper wires', () => {
  function rigWith(cleanUpToHz, options) {
    const rig = new Rig(options);
    rig.simulator.wires.cleanUpToHz = cleanUpToHz;
    rig.reader.start();
    return rig;
  }

  for (const twin of CHIPS) {
    for (const chip of ['auto', twin]) {
      it(`that carry 1 MHz but not 4 make the ${twin} (${chip}) fall back, and say so`, async () => {
        const rig = rigWith(1_000_000, { chip, twin });
        await mainJob(rig);
        assert.equal(rig.logs.length, 1);
        assert.match(textsOf(rig, 'warn')[0], /spoil data at 4 MHz, so the reader runs at 1 MHz/);
      });
    }

    it(`are blamed, and not the supply, if they fail the user's speed for the ${twin}`, async () => {
      const rig = rigWith(1_000_000, { chip: twin, settings: { speed: 8_000_000 } });
      await rig.until(() => rig.logs.length);
      assert.match(
        textsOf(rig, 'error')[0],
        /at 8 MHz, but not at 1 MHz. Set the speed to 1000000/,
      );
    });
  }

  it('that carry not even 1 MHz are run slower still', async () => {
    const rig = rigWith(300_000);
    await mainJob(rig);
    assert.match(textsOf(rig, 'warn')[0], /runs at 250 kHz/);
  });

  it('that spoil data at any speed are named as the cause', async () => {
    const rig = rigWith(0);
    await rig.until(() => rig.logs.length);
    assert.match(textsOf(rig, 'error')[0], /no lower speed helps/);
  });

  it('are not slowed down for one wrong bit in their test', async () => {
    const rig = new Rig();
    let runs = 0;
    rig.simulator.wires.bitError = () => (++runs === 103 ? 9 : undefined);
    rig.reader.start();
    await mainJob(rig);
    assert.deepEqual(rig.logs, []);
  });
});

describe('one odd reading', () => {
  for (const chip of CHIPS) {
    it(`is no outage when the ${chip} ends a damaged answer by Err alone`, async () => {
      const rig = await startRig({ chip, quirks: { flagsAfterDamage: 'err' } });
      const cards = ['000A01B0', '000A01B1', '800A01B1'].map((uid) =>
        createCard({ type: 'classic-1k', uid }),
      );
      for (const card of cards) rig.field.place(card);
      await rig.until(() => rig.reader.cards.length === 3, 200);
      rig.field.interference = noise(1, 0.05, ['damage-answer']);
      assert.equal((await rig.run(cards[0], readBlocks, { block: 4, count: 45 })).length, 720);
      assert.deepEqual(rig.logs, []);
    });
  }

  it('still ends in an outage if the chip has hung, though a job has swallowed the first error', async () => {
    const rig = await startRig();
    const card = await rig.place();
    await rig.run(card, async (session) => {
      rig.simulator.hang();
      await readBlocks(session, { block: 4 }).catch(() => undefined);
    });
    await rig.until(() => outagesOf(rig), 1000);
  });

  it('is no failure when a stalled event loop lets a deadline pass', async () => {
    const read = require('node:fs/promises').stat(__filename);
    const inTime = withDeadline(systemClock, 1, read, () => new Error('late'));
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150);
    assert.ok((await inTime).isFile());
  });
});

describe('a write that the card confirms and then hides', () => {
  it('is no success', async () => {
    const rig = await startRig();
    const card = await rig.place();
    rig.field.onFrame = () => {
      if (card.writeCount) blockOf(card, 7).set(hex('A0A1A2A3A4A5 00F0FF 00 B0B1B2B3B4B5'));
    };
    await assert.rejects(rig.run(card, writeBlocks, { block: 6, data: hex('01') }), {
      code: 'OUTCOME_UNKNOWN',
      message: /refused to let it be read back/,
    });
  });
});
