// 45 blocks on the register chips, in turns with the bare loop.
const { median, repeat, report, withStarted } = require('./measure');
const { startScript } = require('./script');
const { filledCard, startNodeRed, verify45Blocks } = require('./setup');

const BLOCKS = 45;

/** Gives the time of a read, with the bus calls and the air time that passed meanwhile. */
async function counted({ field, busCalls }, read) {
  const [air, calls] = [field.airMicros, busCalls()];
  const ms = await read();
  return { ms, calls: busCalls() - calls, airMs: (field.airMicros - air) / 1000 };
}

/** Gives a function that makes the script read its card once. */
async function scriptReads(keep, name, chip) {
  const card = filledCard();
  const script = await keep(startScript(name, chip, card.uid));
  script.field.place(card);
  return async () => {
    await script.order('prepare');
    return counted(script, async () => {
      const { ms, data } = await script.order('read');
      verify45Blocks(data, card);
      return ms;
    });
  };
}

/** Polls are off, or theirs would be counted. The card is halted instead, as a poll leaves it. */
const countCalls = (chip) =>
  withStarted(async (keep) => {
    const nodes = [{ id: 'halt', type: 'nfc-halt', reader: 'reader0' }];
    const ours = await keep(startNodeRed({ chip, nodes, settings: { pollInterval: 60_000 } }));
    const placing = ours.place(filledCard());
    await ours.send('read0', { block: 4, count: 1 });
    const { card, read45Blocks } = await placing;
    const counts = await repeat({ rounds: 5, warmUp: 2 }, async () => {
      await ours.send('halt', { card });
      return counted(ours, read45Blocks);
    });
    return median(counts.map(({ calls }) => calls));
  });

async function compare(chip, rivalName) {
  const name = chip.toUpperCase();
  const turns = await withStarted(async (keep) => {
    const { read45Blocks } = await (await keep(startNodeRed({ chip }))).place(filledCard());
    const bareLoop = await scriptReads(keep, 'bare-loop', chip);
    const rival = rivalName && (await scriptReads(keep, rivalName, chip));
    return repeat({ rounds: 30, warmUp: 10 }, async (round) => ({
      ms: await read45Blocks(),
      bare: await bareLoop(),
      rival: rival && round % 5 === 0 && (await rival()),
    }));
  });
  const middle = (pick, among = turns) => median(among.map(pick));
  const air = `ms, of which ${middle(({ bare }) => bare.airMs).toFixed(0)} in the air`;
  const [ms, bareMs] = [middle((turn) => turn.ms), middle(({ bare }) => bare.ms)];
  const ratio = middle((turn) => turn.ms / turn.bare.ms);
  const bareCalls = middle(({ bare }) => bare.calls);
  report(`${name}, 45 blocks`, ms, 'ms');
  report(`${name}, the bare loop`, bareMs, air);
  report(`${name}, 45 blocks`, ratio, 'times the bare loop', 1.08);
  report(`${name}, bus calls`, (await countCalls(chip)) / BLOCKS, 'a block', 1.4);
  report(`${name}, the bare loop's bus calls`, bareCalls / BLOCKS, 'a block');
  if (!rivalName) return;
  const theirs = turns.map(({ rival }) => rival).filter(Boolean);
  const [theirMs, theirCalls] = ['ms', 'calls'].map((key) => middle((each) => each[key], theirs));
  report(`${rivalName}, 45 blocks`, theirMs, `ms, ${(theirMs / ms).toFixed(2)} times ours`);
  report(`${rivalName}, bus calls`, theirCalls / BLOCKS, 'a block');
}

const loopDelay = () =>
  withStarted(async (keep) => {
    const ours = await keep(startNodeRed());
    const { card } = await ours.place(filledCard(0, 'classic-4k'));
    const readAll = () => ours.send('read0', { card, block: 0, count: 216 });
    await readAll();
    await ours.order('watchLoop');
    await repeat({ rounds: 4 }, readAll);
    const delay = await ours.order('loopDelayMs', 99);
    report('Event-loop delay in a 4K read, 99th percentile', delay, 'ms', 5);
  });

const crowdedRead = () =>
  withStarted(async (keep) => {
    const ours = await keep(startNodeRed());
    for (let n = 0; n < 9; n++) await ours.place(filledCard(n));
    const { read45Blocks } = await ours.place(filledCard(9));
    const times = await repeat({ rounds: 8, warmUp: 4 }, read45Blocks);
    report('MFRC522, 45 blocks from one of 10 cards', median(times), 'ms');
  });

async function read() {
  await compare('mfrc522', 'mfrc522-rpi');
  await compare('clrc663');
  await crowdedRead();
  await loopDelay();
}

module.exports = { read };
