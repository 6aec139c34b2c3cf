const assert = require('node:assert/strict');
const { EVERY_TECHNOLOGY, readers, settle, useJobs } = require('./bench');
const { JOBS, KEYS } = require('./jobs');
const { recordOf, steady } = require('./pinned');

const definitions = recordOf('definitions').entries;
const choicesOf = (type, setting) => definitions[type].settings[setting].choices;

/** The values of `msg.card.type` that none of release 1's simulated cards has. */
const RARE_TYPES = ['type2', 'plus', 'desfire-light', 'ntag4xx', 'icode-slix2', 'unknown'];

describe('release 1: the nodes', () => {
  const { bench, hold, start } = useJobs();
  const record = recordOf('nodes');

  for (const [name, { reader, card, steps }] of Object.entries(JOBS)) {
    it(`give the same results for ${name}`, async () => {
      const nodes = Object.fromEntries(steps.map(([node], index) => [`step ${index}`, node]));
      await start(nodes, { reader, keys: KEYS });
      const { memory } = await hold(card);
      for (const [index, [{ type, operation = '' }, input]] of steps.entries()) {
        const { at, msg } = await bench.send(`step ${index}`, input);
        if (/^random/.test(operation) && msg.payload) msg.payload = `${msg.payload.length} bytes`;
        const output = at === 'error' ? at : at.endsWith(':2') ? 2 : 1;
        // The card is pinned once, where it is announced.
        const shown = { ...steady(msg), card: msg.card && { type: msg.card.type } };
        record.assertKept(`${name}, ${index}: ${type} ${operation}`, { output, msg: shown });
      }
      record.assertKept(`${name}: memory`, memory);
    });
  }

  it('announce each kind of simulated card alike', async () => {
    await start(
      {
        detect: { type: 'nfc-detect' },
        hand: { type: 'nfc-simulate', operation: '', cardType: '' },
      },
      { reader: { ...EVERY_TECHNOLOGY, removalDelay: 0 } },
    );
    await settle();
    const cardTypes = choicesOf('nfc-simulate', 'cardType').filter((type) => type !== 'dump');
    for (const [index, cardType] of cardTypes.entries()) {
      await bench.succeeds('hand', { operation: 'place', cardType });
      const msg = steady(await bench.nth('detect', index + 1));
      if (cardType === 'phone') delete msg.payload;
      record.assertKept(`arrival of ${cardType}`, msg);
      await bench.succeeds('hand', { operation: 'remove', cardType });
    }
  });

  it('write a UID in each format, and filter by each card type', async () => {
    const formats = choicesOf('nfc-detect', 'uidFormat');
    const arrivals = Object.values(record.entries).flatMap((entry) => entry.card ?? []);
    const names = arrivals.flatMap(({ type, technology }) => [type, technology]);
    const others = [...names, ...RARE_TYPES].filter((one) => !/^(classic-1k|iso14443a)$/.test(one));
    const detect = (settings) => ({ type: 'nfc-detect', ...settings });
    await start({
      ...Object.fromEntries(formats.map((uidFormat) => [uidFormat, detect({ uidFormat })])),
      others: detect({ cardTypes: others.join(', ') }),
      classic: detect({ cardTypes: 'classic*' }),
      hand: { type: 'nfc-simulate', uid: 'E0020755', duration: 0 },
    });
    await bench.succeeds('hand');
    for (const format of formats) record.assertKept(format, (await bench.nth(format)).payload);
    await bench.nth('classic');
    assert.deepEqual([bench.at('others'), bench.logged('ERROR')], [[], []]);
  });

  it('read a card with each choice of a simulated reader', async () => {
    const settings = ['chip', 'maxBitRate', 'gain', 'detection', 'trace'];
    const count = Math.max(...settings.map((name) => choicesOf('nfc-reader', name).length));
    for (let index = 0; index < count; index++) {
      const chosen = settings.map((name) => [name, choicesOf('nfc-reader', name)[index]]);
      const reader = Object.fromEntries(chosen);
      await start({ read: { type: 'nfc-read', block: 0, format: 'hex' } }, { reader });
      await hold({ type: reader.chip === 'slrc610' ? 'icode-slix' : 'classic-1k' });
      const { payload } = await bench.succeeds('read');
      const [{ information }] = await readers();
      record.assertKept(`reader ${reader.chip}`, { payload, chip: information.chip });
      await bench.stop();
    }
  });

  it('tell the state of the reader', async () => {
    await start({ info: { type: 'nfc-control' } });
    await hold({});
    const { payload } = await bench.succeeds('info');
    const counters = Object.entries(payload.counters).map(([name, count]) => [name, typeof count]);
    record.assertKept('info', { ...payload, counters: Object.fromEntries(counters) });
  });

  // The other error codes are among the results above, and in library.test.js.
  it('tell noise from a write whose outcome is unknown', async () => {
    await start({ write: { type: 'nfc-write', block: 4 }, read: { type: 'nfc-read', block: 4 } });
    await hold({});
    bench.field.interference = ({ bytes }) => (bytes[0] === 0x30 ? 'damage-answer' : undefined);
    await bench.fails('read', {}, 'TRANSMISSION');
    bench.field.interference = ({ bytes }) => (bytes.length === 18 ? 'pull-after' : undefined);
    const { cause } = await bench.fails('write', { payload: Buffer.of(1) }, 'OUTCOME_UNKNOWN');
    assert.deepEqual([cause.written, cause.failedAt], [[], 4]);
  });
});
