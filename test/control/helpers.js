const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { chipReader } = require('../../dist/lib/front-ends/create-reader');
const { quirkVariants } = require('../../dist/lib/simulator/chips/twins');
const { Rig, startRig } = require('../support/rig');

const control = (rig, operation, request, options) =>
  rig.clock.run(rig.reader.control({ format: 'hex', ...request, operation }, options));

/** The proof that driver and link are in order: a card is found, opened and read. */
async function assertReads(rig, card) {
  const data = await rig.run(card, readBlocks, { block: 0, count: 1 });
  assert.deepEqual(data, card.memory.subarray(0, 16));
  assert.deepEqual(
    rig.logs.filter(({ level }) => level === 'error'),
    [],
  );
}

/** Each bus, the other silicon, and each other reading of an unconfirmed fact. */
function variantsOf(chip, versions) {
  return [
    ...['spi', 'uart', 'i2c'].map((bus) => ({ chip, bus })),
    ...versions.map((version) => ({ chip, version })),
    ...quirkVariants(chip).map((quirks) => ({ chip, quirks })),
  ];
}

/** A rig whose reader sees the simulated chip's interrupt pin, sampled each millisecond. */
function rigWithInterruptLine(options) {
  const rig = new Rig(options);
  const hardware = {
    openPort: () =>
      ({
        spi: () => rig.simulator.openSpi(4e6),
        uart: () => rig.simulator.openSerial(115200),
        i2c: () => rig.simulator.openI2c(0x28),
      })[options.bus ?? 'spi'](),
    openResetLine: () => rig.simulator.openResetLine(),
    openInterruptLine() {
      let wasHigh = false;
      let cancel;
      const line = (rig.line = { close: async () => cancel() });
      const sample = () => {
        const isHigh = !rig.isLineCut && rig.simulator.twin.irqPin(rig.clock.now() * 1000);
        if (isHigh && !wasHigh) line.listener?.();
        wasHigh = isHigh;
        cancel = rig.clock.after(1, sample);
      };
      sample();
      return line;
    },
  };
  rig.reader = chipReader(rig.reader.configuration, hardware, rig.clock);
  for (const event of ['arrived', 'left'])
    rig.reader.on(event, (card) => rig.events.push({ event, card }));
  rig.reader.on('log', (level, text) => rig.logs.push({ level, text }));
  return rig;
}

module.exports = { assertReads, control, rigWithInterruptLine, startRig, variantsOf };
