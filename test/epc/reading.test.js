const assert = require('node:assert/strict');
const { readAnyBlocks } = require('../../dist/lib/cards/blocks');
const { configure } = require('../../dist/lib/settings/reader');
const { NOISE_FAULTS, PULL_FAULTS, seeded } = require('../support/noise');
const { hex } = require('../support/rig');
const { sweepFrames } = require('../support/sweep');
const { LABELS, MODE3, rigFor, tag } = require('./helpers');

const memory = Buffer.from(Array.from({ length: 600 }, (_, index) => index * 7));
const TOO_SLOW = { code: 'UNSUPPORTED', message: /too slow.*SPI at 1 MHz or more/ };

/** Lets `change` have its way with each SPI call before it starts. */
function hinder(rig, change) {
  const { wires } = rig.simulator;
  const spi = wires.spi.bind(wires);
  wires.spi = (frames, hz, at) => spi(...change(frames, hz, at));
}

describe('ISO 18000-3 mode 3: reading', () => {
  it('reads each bank, in long runs and past word 255', async () => {
    const rig = await rigFor(MODE3);
    const card = await rig.place(tag(1, { epc: '111122223333444455556666', memory }));
    const read = (options) => rig.run(card, readAnyBlocks, options);
    assert.deepEqual(await read({ bank: 'epc', block: 0, count: 3 }), hex('183530001111'));
    assert.deepEqual(await read({ bank: 'tid', block: 1 }), hex('6803'));
    assert.deepEqual(await read({ block: 44, count: 256 }), memory.subarray(88));
    await assert.rejects(read({ block: 299, count: 2 }), {
      code: 'INVALID_INPUT',
      message: /"user" is too small for words 299 to 300/,
    });
  });

  it('names a locked bank, and an error that the tag does not name', async () => {
    const rig = await rigFor(MODE3);
    for (const [number, namesErrors, message] of [
      [1, true, /locked against/],
      [2, false, /error 0F/],
    ]) {
      const card = await rig.place(tag(number, { isLocked: true, readings: { namesErrors } }));
      await assert.rejects(rig.run(card, readAnyBlocks, { block: 0 }), {
        code: 'ACCESS_DENIED',
        message,
      });
    }
  });

  it('gives the data or CARD_GONE, whatever happens to any frame', async () => {
    await sweepFrames(
      () => rigFor(MODE3, { settings: { removalDelay: 0, pollInterval: 20 } }),
      {
        card: { type: MODE3, memory },
        job: (session) => readAnyBlocks(session, { block: 0, count: 33 }),
        check({ fault, result, error }) {
          if (PULL_FAULTS.includes(fault)) assert.match(error.code, /CARD_GONE|TRANSMISSION/);
          else assert.deepEqual(result, memory.subarray(0, 66));
        },
      },
      [...NOISE_FAULTS, 'pull-after'],
    );
  });

  it('never reads a tag with the same identifier in its place, when Select is lost', async () => {
    const rig = await rigFor(MODE3);
    const cards = [1, 2].map((number) => tag(number, { epc: '', memory: Buffer.alloc(2, number) }));
    for (const card of cards) await rig.place(card);
    for (const card of [...cards, ...cards]) {
      const data = await rig.run(card, (session) => {
        rig.field.interference = (_, index) => (index ? undefined : 'lose-command');
        return readAnyBlocks(session, { block: 0 });
      });
      assert.deepEqual(data, card.memory);
    }
  });
});

describe('ISO 18000-3 mode 3: the deadline', () => {
  const findAndRead = async (rig, options) => {
    const card = await rig.place(tag(1, { memory, ...options }));
    assert.deepEqual(await rig.run(card, readAnyBlocks, { block: 1 }), memory.subarray(2, 4));
    await rig.lift(card);
  };

  it('does not mind a host that takes 3 ms to begin each bus call', async () => {
    const rig = await rigFor(MODE3);
    hinder(rig, (frames, hz, at) => [frames, hz, at + 3000]);
    for (const epc of ['', 'AB'.repeat(12), 'AB'.repeat(62)]) await findAndRead(rig, { epc });
  });

  it('tries again where the host stalls within a call', async () => {
    const rig = await rigFor(MODE3);
    const random = seeded(5);
    const stall = (frame) => (random() < 0.02 ? { ...frame, delayMicros: 2500 } : frame);
    hinder(rig, (frames, ...rest) => [frames.map((f) => (f.delayMicros ? f : stall(f))), ...rest]);
    for (let round = 0; round < 5; round++) await findAndRead(rig);
    assert.equal(rig.story.length, 10);
  });

  it('is kept from 1 to 10 MHz, however long the frames take', async () => {
    for (const [speed, mode3SendKbps, framingBits, longest] of [
      [1e6, 106, 4, 40],
      [2e6, 106, 4, 62],
      [1e7, 53, 18, 62],
    ]) {
      const rig = await rigFor(MODE3, { quirks: { mode3SendKbps }, settings: { speed } });
      for (const epc of ['', 'FF'.repeat(12), 'FF'.repeat(longest)]) {
        await findAndRead(rig, { epc, readings: { framingBits } });
      }
    }
  });

  it('warns where a host misses it every time', async () => {
    const rig = await rigFor(MODE3);
    hinder(rig, (frames, ...rest) => [
      frames.map((f) => ({ ...f, delayMicros: f.delayMicros || 90 })),
      ...rest,
    ]);
    rig.field.place(tag(1));
    await rig.until(() => rig.logs.some(({ text }) => /within 1.2 ms. Raise the SPI/.test(text)));
    assert.deepEqual(rig.story, []);
  });

  it('refuses settings that cannot keep it', () => {
    const settings = { chip: 'clrc663', technologies: ['iso14443a', MODE3] };
    for (const wiring of [{ bus: 'uart' }, { bus: 'i2c' }, { bus: 'spi', speed: 500_000 }]) {
      assert.throws(() => configure({ ...settings, ...wiring }), TOO_SLOW);
    }
    assert.throws(() => configure({ bus: 'pcsc', technologies: [MODE3, LABELS] }), {
      code: 'UNSUPPORTED',
      message: /USB reader finds neither/,
    });
  });

  it('warns and refuses jobs where only connecting shows that', async () => {
    const rig = await rigFor(MODE3, { chip: 'auto', twin: 'slrc610', bus: 'i2c' });
    assert.ok(rig.logs.some(({ text }) => TOO_SLOW.message.test(text)));
    await assert.rejects(rig.run(undefined, readAnyBlocks, { block: 0 }), TOO_SLOW);
  });
});
