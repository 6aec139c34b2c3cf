// The simulated times in docs/pn532.md. Run after a build: node bench/pn532.js
const { readBlocks, writeBlocks } = require('../dist/lib/cards/classic/blocks');
const { operateValue } = require('../dist/lib/cards/classic/values');
const { watchCommands } = require('../test/support/pn532');
const { startRig } = require('../test/support/rig');

async function measure(bus) {
  const rig = await startRig({ chip: 'pn532', bus });
  const { clock } = rig;
  const card = await rig.place();
  await rig.run(card, operateValue, { operation: 'write', block: 5, amount: 9 });
  const timeOf = async (job, options) => {
    await clock.advance(200); // A poll halts the card.
    return rig.run(card, async (session) => {
      const start = clock.now();
      await job(session, options);
      return Math.round(clock.now() - start);
    });
  };
  const read = await timeOf(readBlocks, { block: 4 });
  const write = await timeOf(writeBlocks, { block: 4, data: Buffer.of(1) });
  const decrement = await timeOf(operateValue, { operation: 'decrement', block: 5, amount: 1 });
  await clock.advance(200);
  const liftTime = async () => {
    const liftedAt = clock.now();
    await rig.lift(card);
    return Math.round(rig.events.at(-1).at - liftedAt);
  };
  const removal = await liftTime();
  await rig.place(card);
  rig.field.interference = () => 'lose-answer';
  await clock.advance(100);
  rig.field.interference = undefined;
  await clock.advance(200);
  return { bus, read, write, decrement, removal, unsteadyRemoval: await liftTime() };
}

/** Commands for each of 60 reads that follow each other, the polls between them included. */
async function measureRuns(bus) {
  const rig = await startRig({ chip: 'pn532', bus });
  const card = await rig.place();
  await rig.clock.advance(1000);
  const { commands } = watchCommands(rig);
  const perRead = async (named) => {
    commands.length = 0;
    const readAll = async () => {
      for (let job = 0; job < 60; job++)
        await rig.submit(named, readBlocks, { block: 4 + (job % 3) });
    };
    await rig.clock.run(readAll());
    return +(commands.length / 60).toFixed(1);
  };
  return { bus, withCard: await perRead(card), withoutCard: await perRead(undefined) };
}

/** Ten minutes with a resting card, on a chip that misses that share of its commands. */
async function measureMisses(bus, share) {
  const rig = await startRig({ chip: 'pn532', bus });
  await rig.place();
  rig.simulator.twin.missCommands(share, 1);
  const looks = 60_000;
  let offline = 0;
  for (let look = 0; look < looks; look++) {
    await rig.clock.advance(10);
    if (rig.reader.state.status !== 'online') offline++;
  }
  const { missed } = rig.simulator.twin.counts;
  return { bus, share, missed, offlinePercent: +((100 * offline) / looks).toFixed(1) };
}

async function main() {
  const buses = ['spi', 'uart', 'i2c'];
  console.table(await Promise.all(buses.map(measure)));
  console.table(await Promise.all(buses.map(measureRuns)));
  const runs = buses.flatMap((bus) => [0.001, 0.01].map((share) => measureMisses(bus, share)));
  console.table(await Promise.all(runs));
}

main();
