// The CPU that a whole Node-RED takes while it only polls, beside a bare timer.
const { setTimeout: sleep } = require('node:timers/promises');
const { median, now, repeat, report, scaled, withStarted } = require('./measure');
const { startScript } = require('./script');
const { filledCard, startNodeRed } = require('./setup');

const POLL_INTERVAL_MS = 50;
/** Node-RED's start-up work and the compiler's settle in this time. */
const SETTLE_MS = 15_000;
const WINDOW_MS = 2000;
const MOST_CARDS = 10;

/**
 * Runs each of these in a Node-RED of its own, all at once with the bare timer, so that a drift of
 * the machine hits all alike. Gives the medians over the windows, since one large garbage collection
 * follows Node-RED's start at no fixed time.
 */
const idleShares = (setups) =>
  withStarted(async (keep) => {
    const bare = await keep(startScript('bare-timer', 'mfrc522', POLL_INTERVAL_MS));
    const watched = [{ cpuMs: () => bare.order('cpuMs') }];
    for (const { cards = 0, settings, ...setup } of setups) {
      const ours = await keep(
        startNodeRed({ ...setup, settings: { pollInterval: POLL_INTERVAL_MS, ...settings } }),
      );
      for (let n = 0; n < cards; n++) await ours.place(filledCard(n));
      watched.push(ours);
    }
    await sleep(scaled(SETTLE_MS));
    const look = () => Promise.all(watched.map(async ({ cpuMs }) => [await cpuMs(), now()]));
    let last = await look();
    const windows = await repeat({ rounds: 9 }, async () => {
      await sleep(WINDOW_MS);
      const before = last;
      last = await look();
      return last.map(([cpu, at], n) => (100 * (cpu - before[n][0])) / (at - before[n][1]));
    });
    // A reader that is offline takes little CPU too, so each must still notice a card.
    for (const ours of watched.slice(1)) await ours.place(filledCard(MOST_CARDS));
    return watched.map((_, n) => ({
      percent: median(windows.map((shares) => shares[n])),
      timesBare: median(windows.map((shares) => shares[n] / shares[0])),
    }));
  });

async function reportIdle(setups) {
  const [bare, ...shares] = await idleShares(setups);
  report('The bare timer, idle CPU', bare.percent, '% of a core');
  for (const [n, { name, percentLimit, timesLimit }] of setups.entries()) {
    report(`${name}, idle CPU`, shares[n].percent, '% of a core', percentLimit);
    report(`${name}, idle CPU`, shares[n].timesBare, 'times the bare timer', timesLimit);
  }
}

const idle = () =>
  reportIdle([
    { name: 'MFRC522', timesLimit: 1.25 },
    { name: 'MFRC522, 1 card resting', cards: 1, timesLimit: 1.6 },
    { name: 'MFRC522, 10 cards resting', cards: MOST_CARDS, percentLimit: 6 },
    { name: 'CLRC663', chip: 'clrc663', timesLimit: 1.25 },
    { name: 'CLRC663, 1 card resting', chip: 'clrc663', cards: 1, timesLimit: 1.6 },
  ]);

module.exports = { idle, reportIdle };
