// From a card's entry into the field until its message leaves the detect node.
const { setTimeout: sleep } = require('node:timers/promises');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { now, percentile, repeat, report, withStarted } = require('./measure');
const { filledCard, startNodeRed } = require('./setup');

/** The 95th percentile. The reader should have no removal delay, which only makes this slow. */
async function tapToMessage(
  ours,
  { rounds, pollInterval = 50, type = 'classic-1k', pauseMs = 10 },
) {
  const card = createCard({ type });
  const latencies = await repeat({ rounds, warmUp: rounds / 10 }, async (round) => {
    // Steps by the golden ratio spread the taps evenly over the poll interval.
    await sleep(pauseMs + ((Math.abs(round) * 0.618) % 1) * pollInterval);
    const placedAt = now();
    ours.field.place(card);
    const { at } = await ours.nextEvent();
    await ours.lift(card);
    return at - placedAt;
  });
  return percentile(latencies, 0.95);
}

const TAPS = [
  { name: 'MFRC522', limit: 58 },
  { name: 'MFRC522', pollInterval: 10, limit: 20 },
  { name: 'CLRC663', chip: 'clrc663', limit: 58 },
  { name: 'CLRC663', chip: 'clrc663', pollInterval: 10, limit: 20 },
  // By then the reader only replays its polls.
  { name: 'MFRC522, after a pause', pauseMs: 700, rounds: 40, limit: 58 },
  { name: 'MFRC522, NTAG213', type: 'ntag213', rounds: 20 },
  { name: 'MFRC522, the tenth card', resting: 9, rounds: 20 },
];

async function tap() {
  for (const { name, chip, limit, pollInterval = 50, resting = 0, ...taps } of TAPS) {
    const ms = await withStarted(async (keep) => {
      const ours = await keep(startNodeRed({ chip, settings: { pollInterval, removalDelay: 0 } }));
      for (let n = 0; n < resting; n++) await ours.place(filledCard(n));
      return tapToMessage(ours, { rounds: 80, pollInterval, ...taps });
    });
    report(`${name}, tap to message at ${pollInterval} ms polls, 95th percentile`, ms, 'ms', limit);
  }
}

module.exports = { tap, tapToMessage };
