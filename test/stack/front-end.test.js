const assert = require('node:assert/strict');
const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { exchangeApdu, exchangeRaw } = require('../../dist/lib/cards/exchange/exchange');
const { readNdef, writeNdef } = require('../../dist/lib/cards/ndef/operations');
const { halt } = require('../../dist/lib/cards/session');
const { readPages } = require('../../dist/lib/cards/type2/pages');
const { dumpCard } = require('../../dist/lib/cards/whole/dump');
const { NfcError } = require('../../dist/lib/errors');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { runLongJob } = require('../../dist/lib/reader/long-job');
const { Reader } = require('../../dist/lib/reader/reader');
const { configure } = require('../../dist/lib/settings/reader');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { VirtualClock } = require('../../dist/lib/simulator/virtual-clock');
const { setValue, valueIn } = require('../support/purse');
const { blockOf, hex } = require('../support/rig');

/** Works on a card's memory with no chip and no frame, as a USB reader's firmware would. */
function classicLinkTo(card) {
  const keyOf = (block, keyType) => blockOf(card, block | 3).subarray(keyType === 'A' ? 0 : 10);
  const link = {
    isSlowToRefuse: false,
    async logIn(block, key) {
      const fits = keyOf(block, key.keyType).subarray(0, 6).equals(key.secret.bytes);
      link.login = fits ? { ...key, block } : undefined;
      return fits;
    },
    deselect: async () => void (link.login = undefined),
    requirePresent: async () => undefined,
    read: async (block) => Buffer.from(blockOf(card, block)),
    write: async (block, data) => (blockOf(card, block).set(data), {}),
    async calculate(command, block, amount, target) {
      const sign = { increment: 1, decrement: -1, restore: 0 }[command];
      setValue(card, target, valueIn(card, block) + sign * amount);
      return {};
    },
  };
  return link;
}

/** A front end with the least that one must have, and one kind of link. */
async function startDesk() {
  const clock = new VirtualClock();
  const desk = { clock, events: [], open: 0, isPlugged: true };
  const requirePlugged = () => {
    if (!desk.isPlugged) throw new NfcError('READER_OFFLINE', 'It is unplugged.');
  };
  const finderFor = (presence) => ({
    product: { name: 'desk', version: 1 },
    needsPoll: false,
    async poll() {
      requirePlugged();
      const { card } = desk;
      const [visit] = presence.visits;
      if (card && !visit) {
        presence.arrive('A', hex(card.uid), { type: card.type, hasIsoDep: true });
      } else if (card) presence.seen(visit);
      else if (visit) presence.missed(visit, false);
      if (visit && presence.isOverdue(visit)) presence.leave(visit);
      return card ? [...presence.visits] : [];
    },
    linksTo: () => ({ classic: () => classicLinkTo(desk.card) }),
  });
  const reader = new Reader(configure({}), clock, ({ presence }) => ({
    isFieldOn: true,
    connect: () => ({
      open: async () => (desk.open++, requirePlugged(), finderFor(presence)),
      close: async () => void desk.open--,
    }),
  }));
  for (const event of ['arrived', 'left']) reader.on(event, () => desk.events.push(event));
  reader.start();
  desk.card = createCard({ type: 'classic-1k' });
  await clock.advance(100);
  const run = async (job, options) =>
    (await clock.run(reader.run({}, (session) => job(session, options)))).result;
  return Object.assign(desk, { reader, run });
}

describe('a front end that is no chip', () => {
  it('gets the purse, NDEF, dumps and their guards from its one link', async () => {
    const { reader, clock, card, run } = await startDesk();
    await run(operateValue, { operation: 'write', block: 60, backup: 61, amount: 100 });
    const payment = { operation: 'decrement', block: 60, backup: 61, amount: 70, minimum: 0 };
    assert.equal(await run(operateValue, payment), 30);
    await assert.rejects(run(operateValue, payment), { code: 'VALUE_LIMIT' });
    assert.deepEqual([valueIn(card, 60), valueIn(card, 61)], [30, 30]);
    await assert.rejects(run(writeBlocks, { block: 7, data: hex('00') }), { code: 'PROTECTED' });

    const dump = runLongJob(reader, {}, (session, checkpoint) =>
      dumpCard(session, { format: 'raw', includeKeys: true, checkpoint }),
    );
    assert.deepEqual((await clock.run(dump)).result.file, card.memory);

    await run(writeNdef, { message: encodeMessage('hello'), allowDangerous: true });
    assert.equal((await run(readNdef))[0].data, 'hello');
  });

  it('says UNSUPPORTED for what it leaves out, but not for the wrong kind of card', async () => {
    const { reader, run } = await startDesk();
    const cannot = (message) => ({ code: 'UNSUPPORTED', message });
    await assert.rejects(run(exchangeApdu, { data: hex('00A40400') }), cannot(/cannot send APDUs/));
    await assert.rejects(run(exchangeRaw, { data: hex('3000'), timeout: 5 }), cannot(/raw frames/));
    await assert.rejects(run(halt), cannot(/cannot halt/));
    await assert.rejects(reader.control({ operation: 'field-off' }), cannot(/no commands/));
    await assert.rejects(run(readPages, { page: 4 }), { code: 'WRONG_CARD_TYPE' });
    assert.equal((await reader.control({ operation: 'info' })).chip, 'desk');
  });

  it('has one arrival and one removal through an outage, and is closed at the end', async () => {
    const desk = await startDesk();
    const { reader, clock, run } = desk;
    desk.isPlugged = false;
    await assert.rejects(run(readBlocks, { block: 4 }), { code: 'READER_OFFLINE' });
    await clock.advance(1000);
    desk.isPlugged = true;
    await clock.advance(5000);
    assert.deepEqual(await run(readBlocks, { block: 4 }), Buffer.alloc(16));
    desk.card = undefined;
    await clock.advance(500);
    await clock.run(reader.stop());
    assert.deepEqual([desk.events, desk.open], [['arrived', 'left'], 0]);
  });
});
