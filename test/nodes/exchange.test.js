const assert = require('node:assert/strict');
const { until } = require('../support/until');
const { useBench } = require('./harness');

const SELECT = '00 A4 04 00 05 F0 45 43 48 4F';
const bytes = (text) => Buffer.from(text, 'hex');
const reader = { chip: 'clrc663', technologies: 'iso14443a,iso14443b' };

describe('nfc-exchange', () => {
  const bench = useBench();
  const apdu = { type: 'nfc-exchange', wait: 150_000 };
  const raw = { ...apdu, mode: 'raw' };
  const risky = { ...raw, allowDangerous: true };

  for (const type of ['phone', 'type-b']) {
    it(`gives the whole answer of a ${type}, and its status word`, async () => {
      await bench.start({ reader, apdu });
      bench.place({ type });
      const send = async (payload) => {
        const msg = await bench.succeeds('apdu', { payload });
        return [msg.payload, msg.statusWord];
      };
      assert.deepEqual(await send([0x80, 0xee, 0, 0]), [bytes('6D00'), '6D00']);
      assert.deepEqual(await send(SELECT), [bytes('9000'), '9000']);
      assert.deepEqual(await send(bytes('80EE020002CAFE')), [bytes('CAFE9000'), '9000']);
    });
  }

  it('never repeats an APDU whose answer is lost', async () => {
    await bench.start({ apdu });
    const card = bench.place({ type: 'phone' });
    bench.field.interference = ({ bytes: [pcb] }) =>
      card.apduCount || pcb === 0x02 ? 'lose-answer' : undefined;
    await bench.fails('apdu', { payload: SELECT }, 'OUTCOME_UNKNOWN');
    assert.equal(card.apduCount, 1);
  });

  it('refuses what is no command, or no card for one', async () => {
    await bench.start({ apdu, raw: risky });
    bench.place();
    for (const payload of ['', 'hello', undefined, [256]]) {
      await bench.fails('apdu', { payload }, 'INVALID_INPUT');
    }
    await bench.fails('apdu', { payload: SELECT }, 'WRONG_CARD_TYPE', /classic-1k/);
    await bench.fails('raw', { payload: Buffer.alloc(65) }, 'INVALID_INPUT', /64 bytes/);
  });

  it('guards commands that format a DESFire, in either framing', async () => {
    await bench.start({ apdu, allowed: { ...apdu, allowDangerous: true } });
    bench.place({ type: 'desfire-ev1' });
    for (const payload of ['FC', '90FC000000']) {
      await bench.fails('apdu', { payload, allowDangerous: true }, 'PROTECTED', /formats/);
    }
    assert.equal((await bench.succeeds('allowed', { payload: '90FC000000' })).statusWord, '91AE');
  });

  it('sends a raw read as it is, and a write only if allowed', async () => {
    await bench.start({ raw, risky });
    const card = bench.place({ type: 'ntag213' });
    await bench.fails('raw', { payload: 'A2 02 0000FFFF' }, 'PROTECTED');
    assert.equal(card.writeCount, 0);
    assert.deepEqual(
      (await bench.succeeds('risky', { payload: 'A20401020304' })).payload,
      bytes('0A'),
    );
    const msg = await bench.succeeds('raw', { payload: '3004', statusWord: '9000' });
    assert.deepEqual([msg.payload, 'statusWord' in msg], [card.memory.subarray(16, 32), false]);
    await bench.fails('risky', { payload: '77' }, 'OUTCOME_UNKNOWN', /did not answer/);
  });

  it('cannot read a trailer under the login of an earlier node', async () => {
    await bench.start({
      reader: { pollInterval: 60_000 },
      raw,
      auth: { type: 'nfc-auth', block: 4 },
    });
    bench.place();
    const { card } = await bench.succeeds('auth');
    assert.deepEqual((await bench.succeeds('raw', { card, payload: '3007' })).payload, bytes('04'));
  });

  it('leaves a card usable after a raw frame has activated it', async () => {
    await bench.start({ reader, raw: risky, apdu, detect: { type: 'nfc-detect' } });
    const cards = [bench.place({ type: 'type4' }), bench.place({ type: 'type-b' })];
    await bench.nth('detect', 2);
    const answers = [];
    for (const [{ uid }, payload] of [
      [cards[0], 'E050'],
      [cards[1], `02 ${SELECT}`],
    ]) {
      answers.push((await bench.succeeds('raw', { card: { uid }, payload })).payload);
      answers.push((await bench.succeeds('apdu', { card: { uid }, payload: SELECT })).payload);
    }
    assert.deepEqual(answers, ['0575806002', '6A82', '029000', '9000'].map(bytes));
    assert.deepEqual(bench.at('detect:2'), []);
  });
});

describe('nfc-detect with a filter', () => {
  const bench = useBench();
  const only = (cardTypes) => ({ type: 'nfc-detect', cardTypes });

  it('reports the types and technologies that are named', async () => {
    await bench.start({
      reader,
      all: only(''),
      some: only('DESFire, classic*'),
      b: only('iso14443b'),
    });
    const cards = ['classic-4k', 'ntag213', 'desfire-ev2', 'type-b'].map((type) =>
      bench.place({ type }),
    );
    await bench.nth('all', 4);
    for (const card of cards) bench.field.remove(card);
    await bench.nth('all:2', 4);
    await until(() => bench.at('some:2').length >= 2 && bench.at('b:2').length);
    const types = (name) =>
      bench
        .at(name)
        .map(({ card }) => card.type)
        .sort();
    for (const output of ['', ':2']) {
      assert.deepEqual(types(`some${output}`), ['classic-4k', 'desfire']);
      assert.deepEqual(types(`b${output}`), ['iso14443-4']);
    }
  });

  it('names a type that does not exist', async () => {
    await bench.start({ detect: only('ntag999') });
    assert.match(bench.logged('ERROR').join(), /No card type matches "ntag999"/);
  });
});
