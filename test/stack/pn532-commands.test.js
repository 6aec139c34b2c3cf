const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { QUIRK_CHOICES } = require('../../dist/lib/simulator/chips/quirks');
const { SELECT_ECHO, apdu, echo } = require('../iso-dep/helpers');
const { sampleOf } = require('../support/depth');
const { watchCommands } = require('../support/pn532');
const { startRig } = require('../support/rig');

const chip = 'pn532';

/** Runs a job, and gives the commands that it took. */
function commandsOf(rig, watch, card, job, options) {
  return rig.run(card, async (session) => {
    const before = watch.commands.length;
    await job(session, options);
    return watch.commands.slice(before);
  });
}

/** The most commands that one of the next 50 polls takes. */
async function commandsPerPoll(rig, watch) {
  const counts = new Map();
  const first = rig.reader.information.counters.polls + 1;
  watch.onCommand = () => {
    const { polls } = rig.reader.information.counters;
    if (polls >= first) counts.set(polls, (counts.get(polls) ?? 0) + 1);
  };
  await rig.until(() => counts.size > 50);
  return Math.max(...counts.values());
}

for (const bus of sampleOf(['spi', 'uart', 'i2c'], 1)) {
  describe(`the commands of a pn532 on ${bus}`, () => {
    for (const uid of ['11223344', '04112233445566']) {
      it(`are 4 for a lone read of card ${uid}, and 1 for each further block`, async () => {
        const rig = await startRig({ chip, bus });
        const watch = watchCommands(rig);
        const card = await rig.place({ type: 'classic-4k', uid });
        for (const count of [1, 1, 3, 15]) {
          const commands = await commandsOf(rig, watch, card, readBlocks, { block: 128, count });
          assert.ok(commands.length <= 3 + count, commands.join(' '));
          await rig.clock.advance(1000);
        }
      });
    }

    it('are 1 for each further block in jobs that follow each other', async () => {
      const rig = await startRig({ chip, bus });
      const watch = watchCommands(rig);
      const card = await rig.place();
      await rig.clock.advance(1000);
      const counts = [];
      const readOneByOne = async () => {
        for (let job = 0; job < 60; job++) {
          await rig.submit(card, async (session) => {
            const before = watch.commands.length;
            await readBlocks(session, { block: 4 + (job % 3) });
            counts.push(watch.commands.length - before);
          });
          await new Promise((resolve) => rig.clock.after(0.5, resolve));
        }
      };
      const [before, polls] = [watch.commands.length, rig.reader.information.counters.polls];
      await rig.clock.run(readOneByOne());
      // A poll halts the card, so that the next job has to log in again.
      const logins = counts.filter((count) => count !== 1);
      const between = rig.reader.information.counters.polls - polls;
      assert.ok(
        between > 0 && logins.length <= between + 1 && Math.max(...logins) <= 4,
        `${counts}`,
      );
      assert.ok((watch.commands.length - before) / 60 <= 2.5, `${counts}`);
    });

    for (const type of ['classic-1k', 'ntag213']) {
      it(`are 3 a poll for a resting ${type}`, async () => {
        const rig = await startRig({ chip, bus });
        const watch = watchCommands(rig);
        await rig.place({ type });
        await rig.clock.advance(1000);
        assert.equal(await commandsPerPoll(rig, watch), 3);
      });
    }
  });
}

describe("polls through a pn532's firmware", () => {
  const { listRequest, listBegins, fieldAfterEmptyList } = QUIRK_CHOICES.pn532;
  const readings = listRequest.flatMap((request) =>
    listBegins.flatMap((begins) =>
      fieldAfterEmptyList.map((field) => ({
        listRequest: request,
        listBegins: begins,
        fieldAfterEmptyList: field,
      })),
    ),
  );
  for (const quirks of sampleOf(readings, 4)) {
    it(`leave a phone and other cards alone with ${Object.values(quirks).join(', ')}`, async () => {
      const rig = await startRig({ chip, quirks });
      const tag = await rig.place({ type: 'ntag213' });
      await rig.clock.advance(1000);
      const setCarrier = rig.field.setCarrier.bind(rig.field);
      let drops = 0;
      rig.field.setCarrier = (on, at) => setCarrier(on, at, (drops += on ? 0 : 1));
      const phone = createCard({ type: 'phone' });
      rig.field.place(phone);
      await rig.until(() => rig.events.length === 2, 250);
      const [, { card }] = rig.events;
      await rig.run(card, apdu(SELECT_ECHO));
      const classic = await rig.place();
      for (let round = 0; round < 10; round++) {
        await rig.clock.advance(130);
        assert.equal(await rig.run(card, echo('5A')), '5A9000');
      }
      await rig.lift(classic);
      assert.equal(await rig.run(card, echo('A5')), 'A59000');
      assert.deepEqual([drops, rig.events.length, tag.writeCount, rig.logs], [0, 4, 0, []]);
    });
  }

  it('halt the card before any frame but a request', async () => {
    const rig = await startRig({ chip, settings: { technologies: 'iso14443a, felica' } });
    const watch = watchCommands(rig);
    await rig.place({ type: 'ntag213' });
    await rig.clock.advance(2000);
    watch.commands.length = 0;
    await rig.clock.advance(500);
    const toCards = watch.commands.filter((command) => command.startsWith('4'));
    const afterSearch = toCards.filter((_, at) => toCards[at - 1]?.startsWith('4a'));
    assert.deepEqual([...new Set(afterSearch)], ['42500057cd']);
  });
});
