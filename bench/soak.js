// Taps with faults on a virtual clock, checked against a plain model. See docs/performance.md.
const { json } = require('node:stream/consumers');
const { parseArgs } = require('node:util');
const { getHeapSnapshot } = require('node:v8');
const { FAMILIES } = require('../test/support/families');
const { startRig } = require('../test/support/rig');
const { TapModel } = require('../test/support/tap-model');

const WINDOWS = 4;
/** V8 goes on compiling rare paths for hours. That is bounded by the program's size, and no leak. */
const COMPILER_DATA = ['code', 'object shape'];
/** V8's own lists of such things. They are weak, so they keep nothing of the program's alive. */
const WEAK_LISTS = 'system / WeakArrayList';

/** The bytes of all that is alive, by a heap snapshot, which collects the garbage first. */
async function liveBytes() {
  const { snapshot, nodes, strings } = await json(getHeapSnapshot());
  const {
    node_fields: fields,
    node_types: [typeNames],
  } = snapshot.meta;
  const [typeAt, nameAt, sizeAt] = ['type', 'name', 'self_size'].map((name) =>
    fields.indexOf(name),
  );
  const bytes = { data: 0, compiler: 0 };
  for (let at = 0; at < nodes.length; at += fields.length) {
    const isCompilers =
      COMPILER_DATA.includes(typeNames[nodes[at + typeAt]]) ||
      strings[nodes[at + nameAt]] === WEAK_LISTS;
    bytes[isCompilers ? 'compiler' : 'data'] += nodes[at + sizeAt];
  }
  return bytes;
}

/** Gives the counts of one chip's run, and whether any of them is a defect. */
async function soak({ chip, bus, taps, seed }) {
  const rig = await startRig({ chip, bus, seed });
  const model = new TapModel(rig, seed);
  const heap = [];
  for (let window = 1; window <= WINDOWS; window++) {
    while (model.totals.taps < (taps * window) / WINDOWS) await model.tap();
    heap.push(await liveBytes());
    const { data, compiler } = heap.at(-1);
    console.error(
      `${chip}, ${model.totals.taps} taps: ${data} bytes of data, ${compiler} of compiled code`,
    );
  }
  await rig.stop();
  // The first half is warm-up. A leak of one object a tap would show as 16 bytes or more.
  const growthBytesPerTap = Math.max(0, Math.floor((heap[3].data - heap[1].data) / (taps / 2)));
  const defects = { ...model.defects, growthBytesPerTap };
  const virtualHours = Math.round(rig.clock.now() / 3_600_000);
  return {
    counts: { ...model.totals, virtualHours, ...defects },
    hasDefects: Object.values(defects).some(Boolean),
  };
}

async function main() {
  const { values } = parseArgs({
    options: {
      taps: { type: 'string', default: '30000' },
      seed: { type: 'string', default: '1' },
      chip: { type: 'string', multiple: true, default: FAMILIES.map(({ chip }) => chip) },
      bus: { type: 'string', default: 'spi' },
    },
  });
  const [taps, seed] = [Number(values.taps), Number(values.seed)];
  if (!Number.isInteger(taps) || taps < WINDOWS || !Number.isInteger(seed)) {
    throw new Error(`--taps must be a whole number from ${WINDOWS} on, and --seed a whole number.`);
  }
  const table = {};
  for (const chip of values.chip) {
    const { counts, hasDefects } = await soak({ chip, bus: values.bus, taps, seed });
    for (const [name, count] of Object.entries(counts)) (table[name] ??= {})[chip] = count;
    if (hasDefects) process.exitCode = 1;
  }
  console.table(table);
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 2;
});
