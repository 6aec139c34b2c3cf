const assert = require('node:assert/strict');
const { authenticate } = require('../../dist/lib/cards/classic/authenticate');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { CHIPS } = require('../../dist/lib/chips/table');
const { VirtualClock } = require('../../dist/lib/simulator/virtual-clock');
const { byDepth, sampleOf } = require('../support/depth');
const { blockOf, describeEachDriver, hex, keysOf, Rig, startRig } = require('../support/rig');

const FAULTS = {
  'a silent reset': (simulator) => simulator.brownOut(),
  'a hung command': (simulator) => simulator.hang(),
  'a bus stuck at 00': (simulator) => (simulator.busFault = 'stuck-00'),
  'a bus stuck at FF': (simulator) => (simulator.busFault = 'stuck-ff'),
  'an unplugged adapter': (simulator) => (simulator.busFault = 'unplugged'),
};

describeEachDriver('recovery', (pair) => {
  for (const [name, strike] of sampleOf(Object.entries(FAULTS), 2, pair.chip)) {
    it(`comes back from ${name}, with one log entry and no card event`, async () => {
      // These chips have no reset command.
      const resetLine =
        name === 'a hung command' && CHIPS[pair.chip].family === CHIPS.mfrc500.family;
      const rig = await startRig({ ...pair, resetLine });
      const card = await rig.place();
      blockOf(card, 7).set(hex('A0A1A2A3A4A5'));
      await rig.run(card, authenticate, { keys: keysOf('A0A1A2A3A4A5'), block: 4 });

      strike(rig.simulator);
      await assert.rejects(rig.run(card, readBlocks, { block: 4 }), { code: 'READER_OFFLINE' });
      await rig.until(() => rig.reader.state.status === 'offline');
      await rig.clock.advance(20_000);
      rig.simulator.busFault = undefined;
      await rig.until(() => rig.reader.state.status === 'online', 5500);

      assert.deepEqual(await rig.run(card, readBlocks, { block: 4 }), Buffer.alloc(16));
      await rig.clock.advance(1000);
      assert.deepEqual(rig.story, [`arrived ${card.uid}`]);
      assert.deepEqual(
        rig.logs.map(({ level }) => level),
        ['error', 'info'],
      );
      assert.equal(rig.simulator.openPorts, resetLine ? 2 : 1);
    });

    it(`notices ${name} with no card and no job`, async () => {
      const rig = await startRig(pair);
      await rig.clock.advance(200);
      strike(rig.simulator);
      await rig.until(() => rig.reader.state.status === 'offline', 1500);
    });
  }

  it('wakes a chip that is held off until its reset line is driven', async () => {
    const rig = new Rig({ ...pair, resetLine: true });
    const { runsWhenHigh } = CHIPS[pair.chip].family;
    const boardWiring = rig.simulator.openResetLine();
    await boardWiring.drive(!runsWhenHigh);
    rig.reader.start();
    await rig.place();
    await rig.stop();
    assert.equal(rig.simulator.openPorts, 1);
  });

  it('stops within a second at any moment of starting up, and starts again', async () => {
    const rig = new Rig(pair);
    for (const ms of [0, 1, 20, 60, 110, 130, 200, 400]) {
      rig.reader.start();
      await rig.clock.advance(ms);
      const before = rig.clock.now();
      await rig.stop();
      assert.ok(rig.clock.now() - before < 1000);
      assert.equal(rig.simulator.openPorts, 0);
    }
    rig.reader.start();
    await rig.place();
    assert.deepEqual(rig.logs, []);
  });
});

describe('recovery', () => {
  for (const [fault, version] of [
    ['stuck-00', '00'],
    ['stuck-ff', 'FF'],
  ]) {
    it(`says to check the wiring when the version reads ${version}`, async () => {
      const rig = new Rig();
      rig.simulator.busFault = fault;
      rig.reader.start();
      await rig.until(() => rig.logs.length);
      assert.match(rig.logs[0].text, new RegExp(`version reads ${version}.*Check the wiring`));
    });
  }

  it('warns once of a clone, and works', async () => {
    const rig = await startRig({ version: 0x12 });
    rig.simulator.brownOut();
    await rig.clock.advance(1000);
    await rig.place();
    const warnings = rig.logs.filter(({ level }) => level === 'warn');
    assert.equal(warnings.length, 1);
    assert.match(warnings[0].text, /version 12/);
  });

  it('retries for days, never more than 5 s apart', async () => {
    const rig = new Rig();
    const days = byDepth(0.05, 2);
    const attempts = [];
    rig.reader.on('state', ({ status }) => status === 'offline' && attempts.push(rig.clock.now()));
    rig.simulator.busFault = 'unplugged';
    rig.reader.start();
    await rig.clock.advance(days * 86_400_000);
    const gaps = attempts.slice(1).map((at, index) => at - attempts[index]);
    assert.ok(gaps.length > days * 15_000 && gaps.every((gap) => gap >= 100 && gap <= 5000));
    assert.equal(rig.logs.length, 1);
  });

  it('logs a reader that keeps failing as one outage', async () => {
    const rig = await startRig();
    for (let dip = 0; dip < 20; dip++) {
      rig.simulator.brownOut();
      await rig.clock.advance(5000);
    }
    assert.equal(rig.logs.length, 2);
  });

  it('reports a card that left during an outage once the reader is back', async () => {
    const rig = await startRig();
    const card = await rig.place();
    rig.simulator.busFault = 'stuck-00';
    rig.field.remove(card);
    await rig.clock.advance(10_000);
    assert.ok(rig.has(card));
    rig.simulator.busFault = undefined;
    await rig.until(() => !rig.has(card));
  });

  it('finds a chip that a crashed program left at the working baud rate', async () => {
    const first = await startRig({ bus: 'uart' });
    first.simulator.busFault = 'unplugged';
    first.simulator.busFault = undefined;
    await first.until(() => first.logs.length === 2);
    await first.place();
  });

  it('lets one of 16 readers fail without disturbing the rest', async () => {
    const clock = new VirtualClock();
    const rigs = Array.from({ length: 16 }, () => new Rig({ clock }));
    rigs.forEach((rig) => rig.reader.start());
    const [failing, ...others] = rigs;
    await failing.online();
    failing.simulator.busFault = 'stuck-ff';
    for (const rig of others) await rig.run(await rig.place(), readBlocks, { block: 4 });
    assert.equal(failing.reader.state.status, 'offline');
    assert.deepEqual(
      others.map((rig) => [rig.events.length, rig.logs.length]),
      Array(15).fill([1, 0]),
    );
  });
});
