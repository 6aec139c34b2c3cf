const assert = require('node:assert/strict');
const { byDepth } = require('../support/depth');
const { until } = require('../support/until');
const { useBench } = require('./harness');

const POLLS = byDepth(30, 1000);

describe('nfc-detect', () => {
  const bench = useBench();
  const detect = { type: 'nfc-detect' };

  it('sends plain JSON on arrival and on removal', async () => {
    await bench.start({ detect });
    const card = bench.place({ uid: '000A01B0' });
    const arrived = await bench.nth('detect');
    assert.equal(arrived.payload, '000A01B0');
    assert.equal(arrived.topic, 'Door');
    assert.deepEqual(JSON.parse(JSON.stringify(arrived.card)), {
      ...{ uid: '000A01B0', type: 'classic-1k', reader: 'reader', tap: 1 },
      ...{ technology: 'iso14443a', atqa: '0004', sak: '08', randomUid: false },
    });
    assert.equal(bench.statuses.get('detect').text, '000A01B0');

    bench.field.remove(card);
    assert.deepEqual((await bench.nth('detect:2')).card, arrived.card);
    assert.equal(bench.statuses.get('detect').text, 'node-red:common.status.connected');
  });

  it('writes the UID in each format', async () => {
    const expected = {
      hex: 'E0020755',
      colon: 'E0:02:07:55',
      dash: 'E0-02-07-55',
      decimal: '3758229333',
      'decimal-reversed': '1426522848',
    };
    const formats = Object.keys(expected);
    await bench.start(
      Object.fromEntries(formats.map((uidFormat) => [uidFormat, { ...detect, uidFormat }])),
    );
    bench.place({ uid: 'E0020755' });
    for (const format of formats) {
      const { payload, card } = await bench.nth(format);
      assert.deepEqual([payload, card.uid], [expected[format], 'E0020755']);
    }
    assert.notEqual(bench.at('hex')[0].card, bench.at('dash')[0].card);
  });

  it('gives long UIDs without cascade tags or check bytes', async () => {
    await bench.start({ detect });
    const uids = ['04112233445566', '04A1A2A3A4A5A6A7A8A9'];
    for (const uid of uids) bench.place({ uid });
    await bench.nth('detect', 2);
    assert.deepEqual(
      bench
        .at('detect')
        .map((msg) => msg.payload)
        .sort(),
      uids,
    );
  });

  for (const halted of [false, true]) {
    it(`reports a ${halted ? 'halted' : 'resting'} card once through ${POLLS.toLocaleString('en')} polls`, async () => {
      await bench.start({ detect, halt: { type: 'nfc-halt' } });
      const card = bench.place();
      const arrived = await bench.nth('detect');
      if (halted) await bench.succeeds('halt', { card: arrived.card });

      // Each poll selects a resting card once: a SELECT is the only frame of 9 bytes.
      let polls = 0;
      bench.field.onFrame = (sent, heard) => void (polls += sent.bytes.length === 9 && !!heard);
      await until(
        () => polls >= POLLS,
        () => `${POLLS} polls, after ${polls}`,
        POLLS * 1000,
      );
      assert.deepEqual([bench.at('detect').length, bench.at('detect:2').length], [1, 0]);

      bench.field.remove(card);
      await bench.nth('detect:2');
      assert.deepEqual([bench.at('detect').length, bench.at('detect:2').length], [1, 1]);
    });
  }

  it('marks a card that lay there before the reader started, and no later one', async () => {
    await bench.start({ detect, reader: { removalDelay: 500 } });
    const card = bench.place();
    assert.equal((await bench.nth('detect')).alreadyThere, true);
    bench.field.remove(card);
    await bench.nth('detect:2');
    bench.field.place(card);
    assert.equal((await bench.nth('detect', 2)).alreadyThere, false);
  });

  it('says so when it has no reader or a wrong format', async () => {
    await bench.start({
      lost: { ...detect, reader: 'gone' },
      odd: { ...detect, uidFormat: 'octal' },
    });
    assert.match(bench.statuses.get('lost').text, /nfc-reader node is missing/);
    assert.match(bench.logged('ERROR').join(), /uidFormat.*decimal-reversed/);
  });
});
