const assert = require('node:assert/strict');
const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { writePages } = require('../../dist/lib/cards/type2/pages');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { atTransfer, setValue, valueIn } = require('./purse');
const { hex } = require('./rig');

const PAYMENT = { operation: 'decrement', block: 4, backup: 5, amount: 30 };

/** What can befall a USB reader, for the simulated service and the real one. `start` gives a rig. */
function describeMishaps(start) {
  let rig, card, others;
  beforeEach(async () => {
    [rig, others] = [await start(), []];
    card = await rig.place();
    for (const block of [4, 5]) setValue(card, block, 100);
  });
  afterEach(async () => {
    for (const context of others) await context.release();
    await rig.close();
  });

  const wait = (work) => rig.clock.run(work);
  const change = (step) => wait(rig.change(step));
  const pay = () => rig.run(card, operateValue, PAYMENT);
  const goesOffline = async (cause) => {
    await rig.until(() => rig.reader.state.status === 'offline', 20_000);
    assert.match(rig.reader.state.error.message, cause);
  };
  async function anotherProgram(mode = 'shared') {
    const context = await wait(rig.service.open());
    others.push(context);
    const [name] = await wait(context.listReaders());
    return wait(context.connect(name, mode));
  }

  for (const [title, cause, strike, mend] of [
    [
      'pcscd stops',
      /pcscd is not running/,
      () => change(() => rig.pcscd.stop()),
      () => change(() => rig.pcscd.start()),
    ],
    [
      'it is unplugged',
      /unplugged|No USB reader/,
      () => wait(rig.unplug()),
      () => wait(rig.plug()),
    ],
  ]) {
    it(`keeps a resting card's visit while ${title}, and says why it is offline`, async () => {
      await strike();
      await goesOffline(cause);
      await assert.rejects(pay(), { code: 'READER_OFFLINE' });
      await rig.clock.advance(30_000);
      await mend();
      await rig.online();
      assert.equal(await pay(), 70);
      await rig.clock.advance(3000);
      assert.deepEqual(rig.story, [`arrived ${card.uid}`]);
      assert.deepEqual(
        rig.logs.map(({ level }) => level),
        ['error', 'info'],
      );
    });

    it(`starts while ${title}, and takes no resting card for a tap afterwards`, async () => {
      await rig.lift(card);
      await rig.stop();
      await strike();
      rig.field.place(card);
      await rig.clock.advance(30_000);
      rig.reader.start();
      await goesOffline(cause);
      await mend();
      await rig.until(() => rig.has(card));
      assert.equal(rig.reader.sightings[0].wasAlreadyThere, true);
    });
  }

  it('stops within a second while pcscd is frozen in mid-payment, and claims no outcome', async () => {
    rig.field.interference = atTransfer(4, () => void rig.pcscd.freeze());
    const outcome = rig.submit(card, operateValue, PAYMENT).catch(({ code }) => code);
    await rig.until(() => valueIn(card, 4) === 70);
    const stoppedAt = rig.clock.now();
    await rig.stop();
    assert.ok(rig.clock.now() - stoppedAt < 1000);
    // The answer to the transfer may have got through before the frost.
    assert.ok(['OUTCOME_UNKNOWN', 70].includes((await outcome).result ?? (await outcome)));
    await change(() => rig.pcscd.thaw());
  });

  for (const type of ['classic-1k', 'ntag213']) {
    it(`writes nothing to a ${type} that takes the card's place between two looks`, async () => {
      const other = createCard({ type, uid: '04112233445566' });
      rig.field.remove(card);
      rig.field.place(other);
      await assert.rejects(rig.run(card, writeBlocks, { block: 4, data: hex('01') }), {
        code: 'CARD_GONE',
      });
      await rig.until(() => !rig.has(card));
      assert.deepEqual(
        rig.reader.cards.map(({ uid, type }) => [uid, type]),
        [[other.uid, type]],
      );
      assert.deepEqual([other.writeCount, rig.events.length], [0, 3]);
    });
  }

  it('does not go on with a write on the sticker that replaces another in mid-job', async () => {
    const tag = await rig.place({ type: 'ntag213' });
    const other = createCard({ type: 'ntag213', uid: '04112233445566' });
    rig.field.interference = () => {
      if (tag.writeCount !== 2 || rig.field.cards.includes(other)) return;
      rig.field.remove(tag);
      rig.field.place(other);
    };
    await assert.rejects(rig.run(tag, writePages, { page: 4, data: Buffer.alloc(32, 1) }));
    assert.deepEqual([tag.writeCount, other.writeCount], [2, 0]);
  });

  it('works on after another program has reset the card, or left it deaf', async () => {
    const handle = await anotherProgram();
    assert.equal(await pay(), 70);
    await wait(handle.reconnect('unpower'));
    assert.equal(await pay(), 40);
    await wait(handle.transmit(hex('FFB0003C10'))); // With no login, the card refuses and goes idle.
    assert.equal(await pay(), 10);
    assert.deepEqual([rig.story.length, rig.logs], [1, []]);
  });

  it('lets no other program come between the commands of a job', async () => {
    const handle = await anotherProgram();
    const FOREIGN = 'FFCA010000';
    let sent;
    await rig.run(card, (session) => {
      rig.field.interference = () => void (sent ??= handle.transmit(hex(FOREIGN)));
      return operateValue(session, PAYMENT);
    });
    await wait(sent);
    assert.deepEqual(
      rig.usb.commands
        .slice(rig.usb.commands.indexOf(FOREIGN))
        .filter((command) => !command.startsWith('FFCA')),
      [],
    );
  });

  it("waits out another program's short hold", async () => {
    const handle = await anotherProgram();
    await wait(handle.beginTransaction());
    const payment = rig.submit(card, operateValue, PAYMENT);
    await rig.clock.advance(500);
    assert.equal(valueIn(card, 4), 100);
    await wait(handle.endTransaction());
    assert.equal((await wait(payment)).result, 70);
    assert.deepEqual([rig.story.length, rig.logs], [1, []]);
  });

  it('names a program that keeps the card, and comes back when that has ended', async () => {
    await wait((await anotherProgram()).beginTransaction());
    await goesOffline(/Another program may be holding the card/);
    await others.pop().release();
    // pcscd may count the call that was given up as a user of the card, so this can take a pause.
    await rig.until(() => rig.reader.state.status === 'online', 60_000);
    assert.deepEqual(await rig.run(card, readBlocks, { block: 8 }), Buffer.alloc(16));
    assert.equal(rig.story.length, 1);
  });
}

module.exports = { describeMishaps };
