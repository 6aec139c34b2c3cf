const assert = require('node:assert/strict');
const { readFileSync } = require('node:fs');
const { readAnyBlocks, writeAnyBlocks } = require('../../dist/lib/cards/blocks');
const { FIRMWARE_QUIRKS } = require('../../dist/lib/simulator/chips/pn532/quirks');
const { quirkVariants } = require('../../dist/lib/simulator/chips/twins');
const { SELECT_ECHO, apdu, echo } = require('../iso-dep/helpers');
const { byDepth, sampleOf } = require('../support/depth');
const { noise } = require('../support/noise');
const { startRig } = require('../support/rig');

const BUSES = ['spi', 'uart', 'i2c'];
const start = (options, settings) =>
  startRig({
    chip: 'pn532',
    settings: { technologies: 'iso14443a, iso14443b, felica', ...settings },
    ...options,
  });

describe('all technologies at once on a pn532', () => {
  for (const [index, quirks] of sampleOf([...quirkVariants('pn532').entries()], 6)) {
    const [name] = Object.keys(quirks);
    const bus = BUSES.find((each) => name.toLowerCase().includes(each)) ?? BUSES[index % 3];
    it(`work on ${bus} with ${JSON.stringify(quirks)}`, async () => {
      const rig = await start({ bus, quirks });
      const data = Buffer.alloc(32, 7);
      for (const type of ['classic-1k', 'felica']) {
        const card = await rig.place({ type });
        await rig.run(card, writeAnyBlocks, { block: 4, data });
        assert.deepEqual(card.memory.subarray(64, 96), data);
      }
      for (const options of [{ type: 'type-b' }, { type: 'phone', uid: '01020304' }]) {
        const card = await rig.place(options);
        await rig.run(card, apdu(SELECT_ECHO));
        assert.equal(await rig.run(card, echo('5A'.repeat(255))), `${'5A'.repeat(255)}9000`);
      }
      for (const card of rig.field.cards.slice(0, 2))
        assert.deepEqual(await rig.run(card, readAnyBlocks, { block: 4, count: 2 }), data);
      assert.deepEqual([rig.events.length, rig.logs], [4, []]);
    });
  }

  for (const bus of BUSES) {
    it(`keep their resting cards on ${bus} while a quarter of all frames fail`, async () => {
      const rig = await start({ bus });
      for (const type of ['ntag213', 'type-b', 'felica']) await rig.place({ type });
      await rig.run(await rig.place({ type: 'phone' }), apdu(SELECT_ECHO));
      rig.field.interference = noise(2, 0.25);
      await rig.clock.advance(byDepth(5000, 30_000));
      assert.deepEqual([rig.events.length, rig.logs], [4, []]);
    });
  }

  it('stay at 106 kbit/s where the reader would allow more', async () => {
    const rig = await start({}, { maxBitRate: 848 });
    const card = await rig.place({ type: 'type-b' });
    const rates = new Set();
    rig.field.onFrame = ({ technology, kbps }) => rates.add(technology + kbps);
    assert.equal(await rig.run(card, apdu(SELECT_ECHO)), '9000');
    await rig.clock.advance(1500);
    assert.deepEqual([...rates].sort(), ['A106', 'B106', 'F212']);
  });

  it('keep their own modulation when that of another is tuned, and share the gain', async () => {
    const rig = await start();
    await rig.onAir(await rig.place({ type: 'type-b' }), async ({ air }) => {
      const { registers, gain } = air.chip.control;
      const under = (technology) =>
        air.use(technology).then(async () => [await registers.read(0x29), await gain.read()]);
      await air.use('A');
      await registers.write(0x29, 0x20);
      await gain.write(48);
      assert.deepEqual(await under('B'), [0x12, 48]);
      assert.deepEqual(await under('A'), [0x20, 48]);
    });
  });

  it('have each quirk of the firmware in the docs', () => {
    const page = readFileSync(`${__dirname}/../../docs/contributing/drivers.md`, 'utf8');
    const rows = [...page.matchAll(/^\| `(\w+)` +\| ([^|]+)\|[^|]+\|$/gm)];
    const read = (text) => (text.startsWith('0x') ? String(Number(text)) : text);
    assert.deepEqual(
      rows.map(([, name, list]) => `${name} ${list.trim().split(', ').map(read)}`).sort(),
      Object.entries(FIRMWARE_QUIRKS)
        .map(([name, choices]) => `${name} ${choices}`)
        .sort(),
    );
  });
});

for (const bus of BUSES) {
  describe(`a removal on a pn532 on ${bus}`, () => {
    async function liftTime(rig, card) {
      const liftedAt = rig.clock.now();
      await rig.lift(card);
      return rig.events.at(-1).at - liftedAt;
    }

    it('takes about as long as on other chips', async () => {
      const rig = await startRig({ chip: 'pn532', bus });
      const ms = await liftTime(rig, await rig.place());
      assert.ok(ms >= 200 && ms <= 420, `${ms} ms`);
    });

    it('comes within the bound while a quarter of all frames fail', async () => {
      const rig = await startRig({ chip: 'pn532', bus });
      const card = await rig.place();
      await rig.place({ type: 'ntag213' });
      rig.field.interference = noise(5, 0.25);
      await rig.clock.advance(1000);
      const ms = await liftTime(rig, card);
      assert.ok(ms <= 2400 && rig.events.length === 3, `${ms} ms`);
    });

    it('waits for 2 s in which every answer is damaged, and no longer', async () => {
      const rig = await startRig({ chip: 'pn532', bus });
      const card = await rig.place();
      rig.field.interference = () => 'damage-answer';
      await rig.clock.advance(2200);
      assert.ok(rig.has(card));
      await rig.clock.advance(250); // The poll under way ends first.
      assert.ok(!rig.has(card));
    });

    it('never comes of answers that are lost without a sound', async () => {
      const rig = await startRig({ chip: 'pn532', bus });
      await rig.place({ type: 'ntag213' });
      await rig.place({ type: 'ntag215', uid: '04010203040506' });
      rig.field.interference = noise(1, 0.2, ['lose-answer']);
      await rig.clock.advance(byDepth(5000, 30_000));
      assert.equal(rig.events.length, 2);
    });
  });
}
