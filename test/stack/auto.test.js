const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { identify } = require('../../dist/lib/chips/identify/identify');
const { CHIPS } = require('../../dist/lib/chips/table');
const { createReader } = require('../../dist/lib/front-ends/create-reader');
const { quirkVariants } = require('../../dist/lib/simulator/chips/twins');
const { VirtualClock } = require('../../dist/lib/simulator/virtual-clock');
const { sampleOf } = require('../support/depth');
const { describeEachDriver, describeEachPair, EVERY_PAIR } = require('../support/rig');
const { PORTS, Rig, startRig } = require('../support/rig');

const SPEEDS = { spi: 1_000_000, uart: 115_200 };
const GET_FIRMWARE_VERSION = 0x02;
const familyOf = (chip) => CHIPS[chip]?.family;
const autoRig = ({ chip, ...rest }) => new Rig({ ...rest, chip: 'auto', twin: chip });

/** All that changes a twin: register writes and FIFO reads, or a PN532's commands. */
function watch({ core, controller }) {
  const changes = [];
  const spy = (target, method, note) => {
    const original = target[method].bind(target);
    target[method] = (...args) => (note(...args), original(...args));
  };
  if (controller) {
    spy(controller, 'receive', (frame) => {
      if (frame !== 'ack' && frame[1] !== GET_FIRMWARE_VERSION) changes.push(frame);
    });
    return changes;
  }
  for (const method of ['write', 'writeParallel'].filter((name) => core[name]))
    spy(core, method, (...access) => changes.push(access));
  spy(core.fifo, 'pop', () => changes.push('FIFO'));
  return changes;
}

async function probeChangesNothing({ simulator, clock }, { chip, bus }, speed = SPEEDS[bus]) {
  const at = { speed, address: simulator.twin.i2cAddress };
  const changes = watch(simulator.twin);
  const found = await clock.run(identify(PORTS[bus](simulator, at), { ...at, clock }));
  assert.deepEqual(changes, []);
  assert.equal(familyOf(found), familyOf(chip), `found ${found}`);
}

/** Leaves the chip as a program does that is killed: field on, and logged in to a card. */
async function crashed(pair) {
  const rig = await startRig(pair);
  if (CHIPS[pair.chip].technologies.includes('A'))
    await rig.run(await rig.place(), readBlocks, { block: 4 });
  rig.simulator.busFault = 'unplugged';
  await rig.stop();
  rig.simulator.busFault = undefined;
  await rig.clock.advance(50);
  // A twin is lazy: its last frame would otherwise leave the FIFO while the probes are watched.
  rig.simulator.wires.catchUp(rig.clock.now() * 1000);
  return rig;
}

async function comesOnlineAs(rig, chip) {
  const { twin } = rig.simulator;
  const eeprom = twin.eeprom && Buffer.from(twin.eeprom);
  rig.reader.start();
  await rig.online();
  assert.equal(rig.reader.state.chip, chip);
  assert.deepEqual([twin.eeprom, twin.eepromWrites ?? 0], [eeprom, 0]);
}

describeEachPair(
  'chip: auto',
  (pair) => {
    it('changes nothing in a chip that is fresh from reset', () =>
      probeChangesNothing(new Rig(pair), pair));

    it('changes nothing in a chip that is running', async () =>
      probeChangesNothing(await crashed(pair), pair));

    it('names the product and comes online at the first try', async () => {
      const rig = autoRig(pair);
      await comesOnlineAs(rig, pair.chip);
      assert.deepEqual([rig.logs, rig.simulator.openPorts], [[], 1]);
    });
  },
  EVERY_PAIR,
);

describeEachDriver('chip: auto', (pair) => {
  it('holds under each reading of an unconfirmed fact', async () => {
    for (const quirks of sampleOf(quirkVariants(pair.chip), 6, pair.bus))
      await probeChangesNothing(new Rig({ ...pair, quirks }), pair);
  });

  it('finds a chip that its reset pin holds off, and stops at any moment', async () => {
    const rig = autoRig({ ...pair, resetLine: true });
    const boardWiring = rig.simulator.openResetLine();
    for (const ms of [0, 1, 30, 55, 110, 170, 300, 600]) {
      rig.reader.start();
      await rig.clock.advance(ms);
      await rig.stop();
      await rig.clock.advance(100);
      assert.equal(rig.simulator.openPorts, 1);
    }
    await boardWiring.drive(!familyOf(pair.chip).runsWhenHigh);
    await comesOnlineAs(rig, pair.chip);
    await rig.run(await rig.place(), readBlocks, { block: 4 });
    assert.deepEqual(rig.logs, []);
  });

  it('says where it looked on a dead bus, and finds the chip later', async () => {
    for (const fault of ['stuck-00', 'stuck-ff']) {
      const rig = autoRig(pair);
      const eeprom = Buffer.from(rig.simulator.twin.eeprom ?? []);
      rig.simulator.busFault = fault; // The chip still hears every probe, those for others too.
      rig.reader.start();
      await rig.clock.advance(3000);
      assert.match(rig.logs[0].text, /^No chip answers (on|at I2C address 0x28 or 0x24)/);
      rig.simulator.busFault = undefined;
      await rig.place();
      assert.deepEqual(Buffer.from(rig.simulator.twin.eeprom ?? []), eeprom);
    }
  });
});

describe('chip: auto', () => {
  const spi = (rig, ...frames) =>
    rig.simulator.wires.spi(
      frames.map((bytes) => ({ send: Buffer.from(bytes) })),
      1e6,
      0,
    );

  it('is the default, and on the simulator an MFRC522', async () => {
    const clock = new VirtualClock();
    const { reader } = createReader({}, clock);
    reader.start();
    await clock.advance(200);
    assert.deepEqual([reader.configuration.chip, reader.state.chip], ['auto', 'mfrc522']);
  });

  for (const [chip, ...frames] of [
    ['clrc663', [0x0a, 0x00, 0x21], [0x00, 0x08]],
    ...[0x00, 0x80, 0x81, 0x82, 0x83, 0x84, 0x85, 0x86, 0x87].map((page) => [
      'mfrc531',
      ...[
        [0x04, 0x11, 0x00],
        [0x02, 0x01],
        [0x00, page],
      ],
    ]),
  ]) {
    it(`feeds no EEPROM write that was left waiting: ${chip} after ${frames.at(-1)}`, async () => {
      const [probed, connected] = [autoRig({ chip }), autoRig({ chip })];
      [probed, connected].forEach((rig) => spi(rig, ...frames));
      await probeChangesNothing(probed, { chip, bus: 'spi' });
      await comesOnlineAs(connected, chip);
    });
  }

  for (const chip of ['clrc663', 'mfrc522', 'pn532']) {
    for (const speed of [9600, 57_600, 460_800]) {
      it(`finds the ${chip} at the ${speed} baud that a crash left it at`, async () => {
        const pair = { chip, bus: 'uart', settings: { speed } };
        const { simulator, clock } = await crashed(pair);
        if (chip !== 'pn532') return probeChangesNothing({ simulator, clock }, pair, speed);
        const port = simulator.openSerial(speed);
        assert.equal(await clock.run(identify(port, { speed, clock })), chip);
      });
    }
  }

  for (const [chip, baud, command] of [
    ['clrc663', 115_200, 0x00],
    ['mfrc522', 9600, 0x01],
  ]) {
    it(`ends half a write to the command register of the ${chip} harmlessly`, async () => {
      const rig = autoRig({ chip, bus: 'uart' });
      rig.simulator.wires.uart(Buffer.of(command), baud, 0);
      await rig.clock.advance(5);
      await comesOnlineAs(rig, chip);
    });
  }

  it('knows a clone by more than its version', async () => {
    await comesOnlineAs(autoRig({ chip: 'mfrc522', version: 0x12 }), 'mfrc522');
  });

  it('says so when the chip it finds cannot follow the speed', async () => {
    const rig = autoRig({ chip: 'pn532', settings: { speed: 8_000_000 } });
    rig.reader.start();
    await rig.until(() => rig.logs.length);
    assert.match(rig.logs[0].text, /SPI speed.* to 5000000/);
  });
});

describeEachDriver('a chip that is not the configured one', ({ chip: twin, bus }) => {
  const others = ['clrc663', 'mfrc522', 'mfrc530', 'pn532'].filter(
    (chip) => familyOf(chip) !== familyOf(twin) && CHIPS[chip].buses.includes(bus),
  );
  // On I2C a PN532 has an address of its own, where nothing else is looked for.
  for (const chip of others.filter((other) => bus !== 'i2c' || ![other, twin].includes('pn532'))) {
    it(`is named when the reader is set to ${chip}`, async () => {
      const rig = new Rig({ chip, twin, bus });
      const changes = watch(rig.simulator.twin);
      rig.reader.start();
      await rig.until(() => rig.logs.length);
      const named = new RegExp(`set to ${chip}, but the chip is another:.*${twin}`, 'i');
      assert.match(rig.logs[0].text, named);
      assert.deepEqual(changes, []);
    });
  }
});
