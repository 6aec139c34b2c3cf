const { helper, useBench } = require('../nodes/harness');
const { until } = require('../support/until');
const { skipShortWaits } = require('./short-waits');

/** Only the waiting is shorter than in a saved flow. */
const QUICK = { pollInterval: 5, removalDelay: 20 };
const EVERY_TECHNOLOGY = { chip: 'clrc663', technologies: 'iso14443a iso14443b felica iso15693' };

const readers = async () => (await helper.request().get('/nfc/readers')).body;

/** Waits until a card would count as a new tap, and all jobs have ended. */
async function settle() {
  const polls = ({ information }) => information.counters.polls;
  const enough = (await readers()).map((reader) => polls(reader) + 7);
  const isSettled = (reader, index) =>
    polls(reader) >= enough[index] && !reader.information.waitingJobs;
  await until(async () => (await readers()).every(isSettled));
}

/** The nodes' harness, with a quick reader and cards that are waited for. */
function useJobs() {
  const bench = useBench();
  skipShortWaits();
  const uids = async () => (await readers())[0].information.cards.map(({ uid }) => uid);
  return {
    bench,
    start: (nodes, { reader, keys } = {}) =>
      bench.start(
        { ...nodes, reader: { ...QUICK, ...reader }, ...(keys && { keys: { type: 'nfc-keys' } }) },
        keys && { keys: { keys } },
      ),

    /** Puts a new card in place of those on the reader. */
    async hold(options) {
      for (const card of bench.field.cards) bench.field.remove(card);
      await until(async () => (await uids()).length === 0);
      const card = bench.place(options);
      await until(async () => (await uids()).length === 1);
      return card;
    },
  };
}

module.exports = { EVERY_TECHNOLOGY, QUICK, readers, settle, useJobs };
