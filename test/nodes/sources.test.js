const assert = require('node:assert/strict');
const { formatUid, UID_FORMATS } = require('../../dist/lib/formats/uid');
const { blockOf, fresh, useBench } = require('./harness');

const from = (source, name, path) => ({ [name]: path, [`${name}Source`]: source });

describe('typed inputs', () => {
  const bench = useBench();
  const balanceOf = (card, block = 4) => blockOf(card, block).readInt32LE(0);

  async function startWithPurse(nodes, uid) {
    await bench.start({ fill: fresh('nfc-value', { operation: 'write', amount: 1000 }), ...nodes });
    const card = bench.place({ uid });
    await bench.succeeds('fill');
    return card;
  }

  it('let a new node read nothing from a message but its amount', async () => {
    const card = await startWithPurse({
      pay: fresh('nfc-value', { operation: 'decrement' }),
      look: fresh('nfc-value'),
    });
    const stray = { block: 8, target: 5, backup: 6, minimum: 900, wait: 'x', amount: 1 };
    assert.equal((await bench.succeeds('pay', { ...stray, payload: 250 })).payload, 750);
    assert.equal((await bench.succeeds('look', stray)).payload, 750);
    assert.deepEqual(
      [4, 5, 6].map((block) => balanceOf(card, block)),
      [750, 0, 0],
    );
    await bench.fails('pay', { payload: 751 }, 'VALUE_LIMIT');
  });

  it('keep the rule of a flow with no sources', async () => {
    const pay = { type: 'nfc-value', operation: 'decrement', block: 4 };
    const card = await startWithPurse({
      other: { ...pay, operation: 'write', block: 5, amount: 0 },
      lacking: pay,
      empty: { ...pay, amount: '' },
      typed: { ...pay, amount: '1' },
    });
    const msg = { payload: 100, amount: 10 };
    assert.equal((await bench.succeeds('lacking', msg)).payload, 900);
    assert.equal((await bench.succeeds('empty', msg)).payload, 890);
    assert.equal((await bench.succeeds('typed', msg)).payload, 889);
    await bench.succeeds('other');
    await bench.succeeds('lacking', { payload: 889 + 5, target: 5 });
    assert.deepEqual([balanceOf(card), balanceOf(card, 5)], [889, -5]);
  });

  it('take a setting from a message, a flow, a global or the environment', async () => {
    const pay = (settings) => fresh('nfc-value', { operation: 'decrement', ...settings });
    process.env.NFC_TEST_PRICE = '4';
    after(() => delete process.env.NFC_TEST_PRICE);
    await startWithPurse({
      msg: pay(from('msg', 'amount', 'order.items[0].price')),
      flow: pay(from('flow', 'amount', 'price')),
      global: pay(from('global', 'amount', 'prices.tea')),
      env: pay(from('env', 'amount', 'NFC_TEST_PRICE')),
      none: pay({ amount: 2000, ...from('none', 'minimum', 0) }),
    });
    bench.node('flow').context().flow.set('price', 20);
    bench.node('flow').context().global.set('prices', { tea: 3 });
    const msg = { payload: 1, order: { items: [{ price: 100 }] } };
    const balances = [];
    for (const id of ['msg', 'flow', 'global', 'env', 'none']) {
      balances.push((await bench.succeeds(id, msg)).payload);
    }
    assert.deepEqual(balances, [900, 880, 877, 873, -1127]);
    await bench.fails('msg', { payload: 1 }, 'INVALID_INPUT', /send msg\.order\.items\[0\]\.price/);
  });

  for (const [source, path, text] of [
    ['flow', 'lowest', /flow\.lowest, which is empty/],
    ['global', '#:(file)::lowest', /global\.lowest, which is empty/],
    ['env', 'NFC_TEST_UNSET', /env\.NFC_TEST_UNSET, which is empty/],
    ['msg', '', /names no property/],
    ['msg', 'a..b', /cannot be read from msg\.a\.\.b/],
    ['json', '{', /not valid JSON/],
    ['jsonata', '0', /does not know/],
  ]) {
    it(`do not drop a minimum from ${source} "${path}", but fail only where it is used`, async () => {
      const minimum = from(source, 'minimum', path);
      await startWithPurse({
        pay: fresh('nfc-value', { operation: 'decrement', amount: 1, ...minimum }),
        look: fresh('nfc-value', minimum),
      });
      await bench.fails('pay', {}, 'INVALID_INPUT', text);
      assert.equal((await bench.succeeds('look')).payload, 1000);
    });
  }

  it('warn of a message that names another operation or format', async () => {
    await startWithPurse({
      look: fresh('nfc-value'),
      read: fresh('nfc-read'),
      told: fresh('nfc-value', from('msg', 'operation', 'operation')),
    });
    await bench.succeeds('look', { operation: ' READ', format: 'hex' });
    await bench.succeeds('read', { operation: 'decrement', format: 'buffer' });
    await bench.succeeds('told', { operation: 'decrement', payload: 1 });
    assert.equal(bench.logged('WARN').length, 0);
    assert.equal(
      (await bench.succeeds('look', { operation: 'decrement', payload: 9 })).payload,
      999,
    );
    assert.ok(Buffer.isBuffer((await bench.succeeds('read', { format: 'hex' })).payload));
    assert.equal(bench.logged('WARN').length, 2);
  });

  it("refuse the card's own UID as an amount, in old flows too", async () => {
    const uid = '43219876';
    const card = await startWithPurse(
      {
        old: { type: 'nfc-value', operation: 'decrement', block: 4 },
        add: fresh('nfc-value', { operation: 'increment' }),
        debit: { type: 'nfc-desfire', operation: 'debit', application: 'F51230', file: 1 },
        count: { type: 'nfc-ultralight', operation: 'increment-counter' },
      },
      uid,
    );
    for (const payload of [...UID_FORMATS.map((format) => formatUid(uid, format)), 43219876]) {
      for (const id of ['old', 'add', 'debit', 'count']) {
        await bench.fails(id, { payload, card: { uid } }, 'INVALID_INPUT', /own UID/);
      }
    }
    await bench.fails('old', { payload: uid }, 'INVALID_INPUT', /own UID/);
    assert.equal(balanceOf(card), 1000);
  });

  it('take a small amount that happens to be the UID of a test card', async () => {
    await startWithPurse({ pay: fresh('nfc-value', { operation: 'decrement' }) }, '00000100');
    assert.equal((await bench.succeeds('pay', { payload: 100 })).payload, 900);
  });

  it('let a new node write the UID only on purpose', async () => {
    await bench.start({
      write: fresh('nfc-write'),
      link: fresh('nfc-ndef', { operation: 'write' }),
      meant: fresh('nfc-write', from('msg', 'content', 'card.uid')),
      old: { type: 'nfc-write', block: 5 },
    });
    const card = bench.place({ uid: 'E0020755' });
    const tap = { payload: 'E0020755', card: { uid: 'E0020755' } };
    await bench.fails('write', tap, 'INVALID_INPUT', /own UID/);
    await bench.fails('link', tap, 'INVALID_INPUT', /own UID/);
    await bench.succeeds('meant', tap);
    await bench.succeeds('old', tap);
    assert.deepEqual(
      [4, 5].map((block) => blockOf(card, block).toString('utf8', 0, 8)),
      [tap.payload, tap.payload],
    );
  });

  it('write the text or the JSON that is in the node, and keep the payload', async () => {
    await bench.start({
      text: fresh('nfc-write', { content: ' hi ' }),
      json: fresh('nfc-write', { block: 5, ...from('json', 'content', '[1, 2]') }),
    });
    const card = bench.place();
    assert.equal((await bench.succeeds('text', { payload: 'other' })).payload, 'other');
    await bench.succeeds('json');
    assert.equal(blockOf(card, 4).toString('utf8', 0, 5), ' hi \0');
    assert.deepEqual([...blockOf(card, 5).subarray(0, 3)], [1, 2, 0]);
  });
});

describe('nfc-read and nfc-write', () => {
  const bench = useBench();

  for (const [type, technologies, blockSize] of [
    ['classic-1k', 'iso14443a', 16],
    ['icode-slix', 'iso15693', 4],
    ['felica-lite', 'felica', 16],
  ]) {
    it(`leave no end of an older text on a ${type}, given the same count`, async () => {
      await bench.start({
        reader: { chip: 'clrc663', technologies },
        write: fresh('nfc-write', { count: 2, wait: 150_000, onePerTap: false }),
        read: fresh('nfc-read', { count: 2, format: 'text' }),
      });
      bench.place({ type });
      for (const payload of ['a'.repeat(2 * blockSize), 'b'.repeat(blockSize), '']) {
        await bench.succeeds('write', { payload });
        assert.equal((await bench.succeeds('read')).payload, payload);
      }
      const payload = 'c'.repeat(2 * blockSize + 1);
      await bench.fails('write', { payload }, 'INVALID_INPUT', /take 3 blocks, but the count is 2/);
    });
  }

  it("do not let a read's msg.count clear blocks in an old flow", async () => {
    await bench.start({ write: { type: 'nfc-write', block: 4 } });
    const card = bench.place();
    blockOf(card, 5).fill(7);
    await bench.succeeds('write', { payload: 'a', count: 2 });
    assert.equal(blockOf(card, 5)[0], 7);
  });

  for (const [node, type, advice] of [
    ['nfc-read', 'ntag213', 'nfc-ndef or nfc-ultralight'],
    ['nfc-write', 'ultralight', 'nfc-ndef or nfc-ultralight'],
    ['nfc-read', 'desfire-ev1', 'nfc-ndef or nfc-desfire'],
    ['nfc-ultralight', 'classic-1k', 'nfc-ndef, nfc-read or nfc-write'],
  ]) {
    it(`name the node to use when ${node} meets a ${type}`, async () => {
      await bench.start({ node: fresh(node) });
      bench.place({ type });
      await bench.fails('node', { payload: 'a' }, 'WRONG_CARD_TYPE', new RegExp(`^Use ${advice}`));
      assert.ok(bench.statuses.get('node').text.includes(advice));
    });
  }
});
