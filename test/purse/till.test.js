const assert = require('node:assert/strict');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { placeOf } = require('../../dist/lib/cards/classic/value-pair');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { byDepth, isFull } = require('../support/depth');
const { atTransfer, setValue, valueIn } = require('../support/purse');
const { blockOf, keysOf } = require('../support/rig');
const { runLedger } = require('./ledger');
const { Shop } = require('./shop');

const atTransferTo = (block, fault) => ({ faultAt: atTransfer(block, () => fault) });
const outcome = ({ reason, balance }) => [reason ?? 'done', balance];

describe('a till', () => {
  let shop, card;
  const values = () => [valueIn(card, 4), valueIn(card, 5)];
  const load = (value, blocks = [4, 5]) => blocks.forEach((block) => setValue(card, block, value));
  const tap = async (...request) => outcome(await shop.tap(card, ...request));
  const otherTill = () => Shop.open({ clock: shop.rig.clock });
  beforeEach(async () => {
    shop = await Shop.open();
    card = createCard({ type: 'classic-1k' });
  });

  it('declines a blank card, sets it up at its first top-up, and charges it down to 0', async () => {
    assert.deepEqual(await tap('pay', 250), ['no-purse', null]);
    assert.deepEqual(await tap('balance'), ['no-purse', null]);
    assert.deepEqual([card.writeCount, shop.disk.writes], [0, 0]);
    assert.deepEqual(await tap('top-up', 500), ['done', 500]);
    assert.deepEqual(await tap('pay', 501), ['low-balance', 500]);
    assert.deepEqual(await tap('top-up', 2 ** 31 - 500), ['full', 500]);
    assert.deepEqual(await tap('pay', 500), ['done', 0]);
    assert.deepEqual([values(), shop.disk.writes], [[0, 0], 6]);
  });

  it('declines a sticker, a card with other keys, and one whose UID changes', async () => {
    blockOf(card, 7).write('1A2B3C4D5E6FFF0780696F5E4D3C2B1A', 'hex');
    const cards = [card, createCard({ type: 'ntag213' })];
    for (const wrong of cards) assert.equal((await shop.tap(wrong, 'pay', 1)).reason, 'wrong-card');
    card = createCard({ type: 'classic-1k', uid: '08010203' });
    assert.deepEqual(await tap('top-up', 1), ['wrong-card', null]);
  });

  it('takes only two data blocks of one sector', () => {
    for (const place of [[0], [3], [6], [4, 4], [4, 8], [1, 0]])
      assert.throws(() => placeOf(...place), { code: 'INVALID_INPUT' });
  });

  it('has its note on the disk before the card is changed, or leaves the card alone', async () => {
    load(1000);
    let stored;
    const faultAt = atTransfer(4, () => void (stored = shop.disk.content));
    await tap('pay', 250, { faultAt });
    assert.match(stored, /"stage":"begun".*"before":1000/);
    shop.disk.isDead = true;
    await assert.rejects(tap('pay', 250), { code: 'STORAGE', message: /open\.jsonl: EIO/ });
    shop.disk.isDead = false;
    assert.deepEqual(await tap('pay', 250), ['done', 500]);
  });

  for (const [operation, start, end] of [
    ['pay', 1000, 750],
    ['top-up', 1000, 1250],
    ['top-up', undefined, 250],
  ]) {
    it(`books a ${operation} on ${start ?? 'a blank card'} once, whatever frame is cut`, async () => {
      for (const fault of ['pull-before', 'pull-during', 'pull-after']) {
        for (let frame = 0, wasCut = true; wasCut; frame += byDepth(7, 1)) {
          card.memory.fill(0, 64, 96);
          if (start) load(start);
          wasCut = false;
          const faultAt = (_, index) => (index === frame ? ((wasCut = true), fault) : undefined);
          let result = await tap(operation, 250, { faultAt });
          shop.restart();
          if (result[0] === 'tap-again') result = await tap(operation, 250);
          assert.deepEqual(result, ['done', end], `${fault} at ${frame}`);
          assert.deepEqual(await tap('pay', 50), ['done', end - 50], `${fault} at ${frame}`);
          assert.deepEqual(values(), [end - 50, end - 50]);
        }
      }
    });
  }

  it('keeps a payment that was cut short open through a balance, a top-up and another price', async () => {
    load(1000);
    await tap('pay', 250, atTransferTo(4, 'pull-after'));
    assert.deepEqual(await tap('balance'), ['done', 750]);
    assert.deepEqual(await tap('top-up', 250), ['done', 1000]);
    const { open } = await shop.tap(card, 'pay', 100);
    assert.deepEqual([open.length, open[0].amount], [1, 250]);
    assert.deepEqual(await tap('pay', 250), ['done', 900]);
    assert.deepEqual(await tap('pay', 250), ['done', 650]);
  });

  for (const fault of ['pull-before', 'pull-after']) {
    it(`asks the attendant if another till takes the same amount after a ${fault}`, async () => {
      load(1000);
      await tap('pay', 250, atTransferTo(4, fault));
      const { balance } = await (await otherTill()).tap(card, 'pay', 250);
      assert.deepEqual(await tap('pay', 250, { awayMs: 0 }), ['unclear', balance]);
      assert.deepEqual(await tap('pay', 250), ['just-served', null]);
      assert.deepEqual(await tap('pay', 250), ['done', balance - 250]);
    });

    it(`finishes a top-up at its own card's next tap after a ${fault}`, async () => {
      load(100);
      await tap('top-up', 1000, atTransferTo(4, fault));
      const stranger = createCard({ type: 'classic-1k', uid: '01020304' });
      assert.equal((await shop.tap(stranger, 'pay', 250)).reason, 'no-purse');
      assert.deepEqual(await tap('pay', 250, { isByTap: true }), ['topped-up', 1100]);
      assert.deepEqual(await tap('pay', 250, { isByTap: true }), ['done', 850]);
    });

    it(`takes the same top-up on the next day for a new one after a ${fault}`, async () => {
      load(100);
      await tap('top-up', 1000, atTransferTo(4, fault));
      shop.daysGone = 1;
      const { balance, earlier } = await shop.tap(card, 'top-up', 1000);
      assert.deepEqual([balance, earlier.length], [2100, 1]);
    });
  }

  it('is not misled by another till that only reads or declines', async () => {
    load(1000);
    await tap('pay', 250, atTransferTo(4, 'pull-after'));
    const other = await otherTill();
    await other.tap(card, 'balance');
    await other.tap(card, 'pay', 5000);
    assert.deepEqual(await tap('pay', 250), ['done', 750]);
  });

  it('goes on selling with a key that may not add an owed top-up', async () => {
    load(1000);
    blockOf(card, 7).write('1A2B3C4D5E6F08778F696F5E4D3C2B1A', 'hex');
    const [till, office] = ['1A2B3C4D5E6F', '6F5E4D3C2B1A'].map(keysOf);
    await tap('top-up', 500, { keys: office, ...atTransferTo(4, 'pull-before') });
    assert.deepEqual(await tap('pay', 250, { keys: till, isByTap: true }), ['done', 750]);
    assert.deepEqual(await tap('top-up', 500, { keys: office }), ['done', 1250]);
    assert.deepEqual(await tap('pay', 250, { keys: office }), ['done', 1000]);
  });

  it('does not serve a card again that wobbles, however long it had rested', async () => {
    load(1000);
    await shop.rig.place(card);
    await shop.serve(card, 'pay', 100);
    assert.equal((await shop.serve(card, 'pay', 100)).balance, 800);
    await shop.rig.clock.advance(10 * shop.holdOff);
    await shop.rig.lift(card);
    for (let wobble = 0; wobble < 5; wobble++)
      assert.deepEqual(await tap('pay', 100, { awayMs: 0 }), ['just-served', null]);
    await shop.rig.clock.advance(shop.holdOff);
    assert.deepEqual(await tap('pay', 100), ['done', 700]);
  });

  it('gives a receipt that a deploy has lost at once, even if the card only wobbles', async () => {
    load(1000);
    await tap('pay', 250, { isDelivered: false, awayMs: 0 });
    assert.deepEqual(await tap('pay', 250, { awayMs: 0 }), ['done', 750]);
    assert.deepEqual(await tap('pay', 250), ['just-served', null]);
  });

  it('does not charge the tap that a top-up has waited for', async () => {
    await shop.rig.place(card);
    await shop.serve(card, 'top-up', 1000);
    assert.equal((await shop.serve(card, 'pay', 250, { isByTap: true })).reason, 'just-served');
    assert.equal((await shop.serve(card, 'pay', 250)).balance, 750);
  });

  describe('and other data', () => {
    const CONTENTS = ['CARD 0001', 'Bob', 'A', '1000', 'sixteen letters!', '\x03\x00\xFE'];
    const write = (block, text) => blockOf(card, block).fill(0).write(text, 'latin1');

    it('never writes over it, with or without a value beside it', async () => {
      for (const [block, beside] of [
        [4, 5],
        [5, 4],
      ]) {
        for (const hasValue of [false, true]) {
          for (const text of CONTENTS) {
            write(beside, '');
            if (hasValue) load(700, [beside]);
            write(block, text);
            assert.equal((await tap('top-up', 1))[0], 'other-data', text);
          }
        }
      }
      assert.equal(card.writeCount, 0);
      assert.deepEqual(await tap('balance'), ['done', 700]);
    });

    it('tells a block that another till has torn from it', async () => {
      const other = await otherTill();
      for (let round = 0; round < 20; round++) {
        load(1000);
        other.restart('');
        await other.tap(card, 'pay', 250, atTransferTo(4 + (round % 2), 'pull-during'));
        const left = (valueIn(card, 4) ?? 1000) - 100;
        assert.deepEqual(
          [await tap('pay', 100), values()],
          [
            ['done', left],
            [left, left],
          ],
        );
      }
    });
  });

  describe("and nfc-value's purses", () => {
    async function create(job) {
      await shop.rig.place(card);
      await shop.rig.run(card, operateValue, { operation: 'write', amount: 1000, ...job });
      await shop.rig.lift(card);
    }

    for (const place of [{ block: 5, backup: 6 }, { block: 4 }, { block: 6, backup: 4 }]) {
      it(`opens one at ${JSON.stringify(place)}, and leaves it fit for nfc-value`, async () => {
        await create(place);
        assert.deepEqual(await tap('pay', 250, place), ['done', 750]);
        await shop.rig.place(card);
        const job = { operation: 'decrement', amount: 50, ...place };
        assert.equal(await shop.rig.run(card, operateValue, job), 700);
        assert.equal((await shop.serve(card, 'balance', 0, place)).balance, 700);
      });
    }

    for (const [real, chosen] of [
      [5, 4],
      [4, 5],
    ]) {
      it(`names block ${real} to a node that is set to ${chosen}`, async () => {
        await create({ block: real, backup: real + 1 });
        const { writeCount } = card;
        const { declined } = await shop.tap(card, 'pay', 250, { block: chosen });
        assert.match(declined.message, new RegExp(`purse in block ${real}`));
        assert.equal(card.writeCount, writeCount);
      });
    }
  });

  it('agrees with a ledger through random pulls, deploys and power cuts', async () => {
    const counts = await runLedger({ seed: 7, sales: byDepth(30, 150) });
    if (!isFull) return;
    for (const name of ['pulls', 'deploys', 'power cuts', 'done, booked earlier', 'unclear'])
      assert.ok(counts[name] > 0, name);
  });
});
