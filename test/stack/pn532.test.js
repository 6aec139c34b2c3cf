const assert = require('node:assert/strict');
const { authenticate } = require('../../dist/lib/cards/classic/authenticate');
const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { PN532_FAMILY, probe } = require('../../dist/lib/chips/pn532/family');
const { commandFrame, parseFrame } = require('../../dist/lib/chips/pn532/frames');
const { encodeAccessBits } = require('../../dist/lib/formats/access-bits');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { quirkVariants } = require('../../dist/lib/simulator/chips/twins');
const { sampleOf } = require('../support/depth');
const { setValue, valueIn } = require('../support/purse');
const { blockOf, hex, keysOf, Rig, startRig } = require('../support/rig');
const { sweepFrames } = require('../support/sweep');

const chip = 'pn532';
const OPENERS = {
  spi: (simulator) => simulator.openSpi(1_000_000),
  uart: (simulator) => simulator.openSerial(115_200),
  i2c: (simulator) => simulator.openI2c(0x24),
};
const variantsOf = (names) => [
  {},
  ...quirkVariants(chip).filter((quirks) => names.test(Object.keys(quirks)[0])),
];

/** The driver alone, with the field on. */
async function connect(bus, wrap = (port) => port) {
  const { clock, simulator, field } = new Rig({ chip, bus });
  const options = { name: chip, technologies: ['A'], speed: 115_200, clock };
  const driver = await clock.run(PN532_FAMILY.connect(wrap(OPENERS[bus](simulator)), options));
  await clock.run(driver.setField(true));
  return { clock, field, driver };
}

describe('the pn532 driver', () => {
  it('writes the frames of the manual, and reads them wherever they start', () => {
    assert.deepEqual(commandFrame(0x02, []), hex('00 00 FF 02 FE D4 02 2A 00'));
    assert.deepEqual(commandFrame(0x42, Buffer.alloc(254)).subarray(0, 8), hex('0000FFFFFF0100FF'));
    assert.deepEqual(parseFrame(hex('FF 00 FF 02 FE D5 15 16')).body, hex('D515'));
    assert.deepEqual(parseFrame(hex('00 00 FF 02 FE D5')), { kind: 'incomplete', missing: 2 });
    for (const bytes of ['00FF 02FD D515 16', '00FF 02FE D515 17', '00FF FFFF 0200FE'])
      assert.equal(parseFrame(hex(bytes)).kind, 'garbled');
  });

  for (const quirks of sampleOf(variantsOf(/list|release$|raw|fieldOff/i), 5)) {
    const drops = quirks.listBegins === 'with-field-reset' || quirks.listRequest === 'reqa';
    it(`${drops ? 'drops' : 'keeps'} the field for three Classics with ${JSON.stringify(quirks)}`, async () => {
      const rig = await startRig({ chip, quirks });
      const setCarrier = rig.field.setCarrier.bind(rig.field);
      let count = 0;
      rig.field.setCarrier = (on, at) => setCarrier(on, at, (count += on ? 0 : 1));
      await rig.place({ type: 'ntag213' });
      for (const uid of ['11223344', '04112233445566', '55667788']) {
        const card = await rig.place({ type: 'classic-1k', uid });
        const wrong = rig.run(card, authenticate, { block: 4, keys: keysOf('010203040506') });
        await assert.rejects(wrong, { code: 'AUTH_FAILED' });
        await rig.run(card, readBlocks, { block: 4 });
      }
      assert.deepEqual([count > 0, rig.events.length], [drops, 4]);
    });
  }

  for (const quirks of sampleOf(variantsOf(/coll|align|rawData|rawBit/i), 3)) {
    it(`tells five cards apart with ${JSON.stringify(quirks)}`, async () => {
      const rig = await startRig({ chip, quirks });
      const uids = ['01000000', '01400000', '0140C100', '04AABB01020304', '04AABB01020384'];
      uids.forEach((uid, n) =>
        rig.field.place(createCard({ type: 'classic-1k', uid, sak: n === 4 ? 0x28 : 0x08 })),
      );
      await rig.until(() => rig.events.length === uids.length);
      assert.deepEqual(rig.reader.cards.map(({ uid }) => uid).sort(), uids);
    });
  }

  for (const quirks of sampleOf(variantsOf(/nakStatus|exchangeAfter/), 3)) {
    it(`tells a refusal from noise with ${JSON.stringify(quirks)}`, async () => {
      const rig = await startRig({ chip, quirks });
      const card = await rig.place();
      setValue(card, 5, 1);
      // Only key B reads block 4 and increments block 5, and no key reads block 6.
      blockOf(card, 7).set(encodeAccessBits([0b011, 0b110, 0b111, 0b011]), 6);
      await rig.run(card, writeBlocks, { block: 4, data: hex('C1') });
      assert.equal((await rig.run(card, readBlocks, { block: 4 }))[0], 0xc1);
      await rig.run(card, operateValue, { operation: 'increment', block: 5, amount: 2 });
      await assert.rejects(rig.run(card, readBlocks, { block: 6 }), { code: 'ACCESS_DENIED' });
      assert.deepEqual([valueIn(card, 5), card.writeCount], [3, 2]);
    });
  }

  it('lets a key write exactly where the card does', async () => {
    const rigs = [await startRig({ chip }), await startRig()];
    for (const rig of rigs) await rig.place();
    for (let condition = 0; condition < 8; condition++) {
      for (const [block, conditions] of [
        [4, [condition, 0, 0, 0b011]],
        [7, [0, 0, 0, condition]],
      ]) {
        for (const keyType of ['A', 'B']) {
          const answers = [];
          for (const rig of rigs) {
            const [card] = rig.field.cards;
            blockOf(card, 7).set(encodeAccessBits(conditions), 6);
            const firstPart = async ({ link, uid }) => {
              await link.select(uid);
              link.forget();
              const secret = { bytes: hex('FFFFFFFFFFFF') };
              assert.equal(
                await link.chip.authenticate({ block, keyType, secret, uid }),
                'accepted',
              );
              const data = Buffer.of(0xa0, block);
              return link.chip.exchange({
                data,
                crc: 'send',
                timeoutMicros: 5000,
                expectedBytes: 1,
              });
            };
            answers.push((await rig.onAir(card, firstPart)).data[0]);
          }
          assert.equal(answers[0], answers[1], `block ${block}, ${condition}, key ${keyType}`);
        }
      }
    }
  });

  for (const nakStatus of [0x13, 0x01]) {
    it(`settles a failed trailer write by read-back, where a NAK is status ${nakStatus}`, () => {
      const data = hex('A0A1A2A3A4A5 787788 69 B0B1B2B3B4B5');
      let before;
      const operation = {
        card: { type: 'classic-1k' },
        prepare: (card) => (before = Buffer.from(blockOf(card, 7))),
        job: (session) => writeBlocks(session, { block: 7, data, allowDangerous: true }),
        check({ card, error }) {
          assert.ok(card.writeCount <= 1);
          if (error?.code === 'OUTCOME_UNKNOWN') return;
          assert.deepEqual(blockOf(card, 7), error ? before : data);
        },
      };
      const faults = ['lose-answer', 'damage-answer', 'pull-during'];
      return sweepFrames(() => startRig({ chip, quirks: { nakStatus } }), operation, faults);
    });
  }

  it('notices a reset after which the chip still answers, and takes no card for gone', async () => {
    const quirks = { i2cAsleep: 'stretches', startUpMicros: 0 };
    const rig = await startRig({ chip, bus: 'i2c', quirks });
    // As a job, so that no command is under way.
    await rig.run(await rig.place(), async () => rig.simulator.brownOut());
    await rig.until(() => rig.logs.length === 2);
    assert.match(rig.logs[0].text, /lost its settings/);
    assert.equal(rig.events.length, 1);
  });

  for (const speed of [9600, 921_600]) {
    it(`works at ${speed} baud, finds a chip left there, and leaves it at 115,200`, async () => {
      const rig = await startRig({ chip, bus: 'uart', settings: { speed } });
      rig.simulator.busFault = 'unplugged';
      rig.simulator.busFault = undefined;
      await rig.until(() => rig.logs.length === 2);
      const card = await rig.place();
      await rig.run(card, readBlocks, { block: 4 });
      await rig.stop();
      assert.ok(await rig.clock.run(probe(OPENERS.uart(rig.simulator), rig.clock)));
    });
  }

  for (const bus of Object.keys(OPENERS)) {
    it(`probes on ${bus} without a field, and finds no chip on a dead bus`, async () => {
      const { simulator, clock, field } = new Rig({ chip, bus });
      const port = OPENERS[bus](simulator);
      assert.equal(await clock.run(probe(port, clock)), true);
      assert.equal(field.carrierMicros, 0);
      for (const fault of ['stuck-00', 'stuck-ff']) {
        simulator.busFault = fault;
        assert.equal(await clock.run(probe(port, clock)), false);
      }
    });

    it(`ends a wait beyond the chip's longest time-out itself, on ${bus}`, async () => {
      const { clock, field, driver } = await connect(bus);
      const frame = { data: hex('02'), crc: 'both', timeoutMicros: 4_900_000, expectedBytes: 3 };
      const start = clock.now();
      assert.deepEqual(await clock.run(driver.exchange(frame)), { kind: 'silence' });
      assert.ok(clock.now() - start > 4900);
      await clock.run(driver.control.checkHealth());
      assert.equal(field.carrierOn, true);
    });

    it(`carries the longest frame, and an answer longer than expected, on ${bus}`, async () => {
      const { clock, field, driver } = await connect(bus);
      const data = Buffer.from(Array.from({ length: 262 }, (_, n) => n ^ 0x55));
      field.transmit = ({ bytes, bitCount }, at) => {
        const times = { startsAt: at + 90, endsAt: at + 90 + bytes.length * 85 };
        return { bytes, bitCount, parityError: false, ...times };
      };
      const frame = { data, crc: 'both', timeoutMicros: 5000, expectedBytes: 1 };
      assert.deepEqual((await clock.run(driver.exchange(frame))).data, data);
    });
  }

  it('waits on when a stalled host has used up the time for the ACK', async () => {
    let stalls = 0;
    const { clock, driver } = await connect('uart', (port) =>
      Object.assign(Object.create(port), {
        write: (bytes) => port.write(bytes),
        discardInput: () => port.discardInput(),
        read: async (...args) => (stalls-- > 0 ? Buffer.alloc(0) : port.read(...args)),
      }),
    );
    stalls = 2;
    assert.equal(await clock.run(driver.control.registers.read(0x14)), 0x83);
  });

  it('asks again for a garbled response, and does not send the command twice', async () => {
    let garbles = 0;
    const { clock, field, driver } = await connect('i2c', (port) => ({
      kind: 'i2c',
      write: (bytes) => port.write(bytes),
      async read(count) {
        const bytes = await port.read(count);
        if (bytes[7] === 0x43 && garbles++ < 2) bytes[9] ^= 0x80;
        return bytes;
      },
    }));
    field.place(createCard({ type: 'ntag213', quirks: { powerUpMicros: 0 } }));
    let frames = 0;
    field.onFrame = () => frames++;
    const request = { data: hex('26'), lastBits: 7, crc: 'none', timeoutMicros: 300 };
    const { data } = await clock.run(driver.exchange({ ...request, expectedBytes: 2 }));
    assert.deepEqual([data, frames, garbles], [hex('4400'), 1, 3]);
  });

  it("keeps a gain through the firmware's search, until a reset, and guards its registers", async () => {
    const rig = await startRig({ chip });
    const tag = await rig.place({ type: 'ntag213' });
    const control = (work) => rig.onAir(tag, ({ link }) => work(link.chip.control));
    await control(({ gain }) => gain.write(48));
    await rig.place();
    assert.equal(await control(({ gain }) => gain.read()), 48);
    for (const work of [(c) => c.registers.read(0x09), (c) => c.registers.write(0x14, 0)])
      await assert.rejects(control(work), { code: 'PROTECTED' });
    assert.equal(await control((c) => c.reset().then(() => c.gain.read())), 38);
  });
});
