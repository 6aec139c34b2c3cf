const assert = require('node:assert/strict');
const { sampleOf } = require('../support/depth');
const { exampleFiles, readExample } = require('../support/recipes');
const { until } = require('../support/until');
const { useBench } = require('./harness');

const UID = /^([0-9A-F]{2}){4,7}$/;
const times = (count, value) => Array(count).fill(value);

/** What each debug node shows, after one tap or as many as stated. */
const EXPECTED = {
  demo: {
    taps: 5,
    'not welcome': times(5, 'E0020755'),
    text: times(5, 'Hello, card'),
    balance: [750, 500, 250, 0, 750],
    left: times(5, 'E0020755'),
  },
  'nfc-auth': { accepted: [UID] },
  'nfc-card': { 'dump file': [/^\+Sector: 0\n[^]+-{12}FF078069-{12}\n?$/] },
  'nfc-control': { 'self-test': ['passed'], 'taps so far': [1] },
  'nfc-desfire': { taps: 2, visits: [1, 2] },
  'nfc-detect': { arrived: ['E0:02:07:55'], left: ['E0:02:07:55'] },
  'nfc-exchange': { answer: [Buffer.from('CAFE9000', 'hex')] },
  'nfc-halt': { halted: [UID], left: [UID] },
  'nfc-known': { refused: ['E0020755'] },
  'nfc-ndef': { link: ['https://nodered.org/'] },
  'nfc-purse': { balance: [750] },
  'nfc-read': { "maker's block": [/^E0020755B0[0-9A-F]{22}$/] },
  'nfc-simulate': { arrived: ['04112233445566'], left: ['04112233445566'] },
  'nfc-ultralight': { 'read back': ['Hello, sticker'] },
  'nfc-value': { balance: [750] },
  'nfc-vicinity': { 'read back': ['Pallet 17'] },
  epc: { EPC: ['E2006803000012345678ABCD'], 'maker and model': ['E2006803'] },
  'mifare-plus': { 'read back': ['Hello, Plus'] },
  felica: { 'read back': ['Hello, FeliCa'] },
  'peer-to-peer': { link: ['https://nodered.org/'] },
  'nfc-write': { 'read back': ['Hello, card'] },
};

describe('the examples', () => {
  const bench = useBench();

  // The recipes have tests of their own, in examples-*.test.js and test/system/.
  const files = exampleFiles.filter((name) => !name.startsWith('recipes'));
  for (const file of sampleOf(files, 7)) {
    it(`runs ${file} on the simulator`, async () => {
      const { taps = 1, ...shown } = EXPECTED[file.replace('.json', '')];
      const flow = readExample(file);
      const buttons = flow.filter(({ type }) => type === 'nfc-simulate');
      for (const button of buttons) {
        button.wires = [['pressed']];
        // The card is held until the work is done, however slow the machine.
        if (button.operation === 'tap') button.operation = button.operationSource = '';
      }
      await bench.load(
        [...flow, { id: 'pressed', z: flow[0].id, type: 'debug', name: 'pressed', x: 0, y: 0 }],
        Object.fromEntries(flow.map(({ id, credentials }) => [id, credentials])),
      );

      if (flow.some(({ reportResting }) => reportResting === false)) {
        // A card that comes while the reader starts would count as resting.
        const { reader } = bench.node(buttons[0].reader).owned();
        await until(() => reader.information.counters.polls > 7);
      }

      for (let tap = 1; tap <= taps; tap++) {
        await bench.send(buttons[0].id, { operation: 'place' });
        for (const name of Object.keys(shown)) if (name !== 'left') await bench.nth(name, tap);
        await bench.send(buttons.at(-1).id, { operation: 'remove' });
      }

      assert.deepEqual(
        new Set(bench.received.map(({ at }) => at)),
        new Set([...Object.keys(shown), 'pressed']),
      );
      for (const [name, expected] of Object.entries(shown)) {
        const payloads = bench.at(name).map(({ payload }) => payload);
        assert.equal(payloads.length, expected.length, name);
        expected.forEach((value, index) =>
          (value instanceof RegExp ? assert.match : assert.deepEqual)(payloads[index], value),
        );
      }
      assert.deepEqual(bench.logged('ERROR'), []);
    });
  }
});
