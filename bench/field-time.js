// The share of time that the field is on, with each way of looking for cards.
// It runs the real reader on simulated chips in virtual time: node bench/field-time.js
const { createCard } = require('../dist/lib/simulator/cards/catalog');
const { FAMILIES } = require('../test/support/families');
const { startRig } = require('../test/support/rig');

const MINUTE_MS = 60_000;
const TAP_MS = 500;
const TAPS = 20;
const SETUPS = [
  ...FAMILIES.flatMap(({ chip }) => [{ chip }, { chip, idleField: 'off' }]),
  { chip: 'mfrc522', idleField: 'off', pollInterval: 250 },
  { chip: 'pn532', idleField: 'off', pollInterval: 250 },
  { detection: 'lpcd' },
  { detection: 'lpcd', safetyPoll: 30_000 },
  { detection: 'lpcd-standby', resetPin: 25, safetyPoll: 30_000 },
];

async function percentOn({ field, clock }, work) {
  const [before, startedAt] = [field.carrierMicros, clock.now()];
  await work();
  return Number(((field.carrierMicros - before) / (clock.now() - startedAt) / 10).toFixed(2));
}

async function measure({ chip = 'clrc663', ...settings }) {
  const rig = await startRig({ chip, resetLine: true, settings });
  const card = createCard({ type: 'classic-1k' });
  const delays = [];
  await rig.clock.advance(1000);
  const empty = await percentOn(rig, () => rig.clock.advance(2 * MINUTE_MS));
  const tapped = await percentOn(rig, async () => {
    for (let tap = 0; tap < TAPS; tap++) {
      const placedAt = rig.clock.now();
      rig.field.place(card);
      await rig.clock.advance(TAP_MS);
      delays.push(rig.events.at(-1).at - placedAt);
      rig.field.remove(card);
      await rig.clock.advance(MINUTE_MS - TAP_MS + 7 * tap); // At ever another point of the poll.
    }
  });
  await rig.stop();
  return {
    chip,
    settings: Object.values(settings).join(', '),
    'empty (%)': empty,
    'a tap a minute (%)': tapped,
    'mean arrival (ms)': Math.round(delays.reduce((sum, delay) => sum + delay) / TAPS),
    events: rig.events.length,
  };
}

(async () => {
  const rows = [];
  for (const settings of SETUPS) rows.push(await measure(settings));
  console.table(rows);
})();
