const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const system = require('../../dist/lib/bus/pcsc/system-service');
const { systemClock: clock } = require('../../dist/lib/clock');
const { Field } = require('../../dist/lib/simulator/field');
const { createUsbReader } = require('../../dist/lib/simulator/pcsc/readers');
const { SimulatedPcscService } = require('../../dist/lib/simulator/pcsc/service');
const { fresh, helper, useBench } = require('../nodes/harness');
const { sampleOf } = require('../support/depth');
const { until } = require('../support/until');
const { LIST, issued, keyAt, plus } = require('./helpers');

const CREDENTIALS = { keys: { keys: LIST } };
const NAMES = { key: 'admin', keyA: 'door', keyB: 'office', allowDangerous: true };
const node = (type, settings) =>
  fresh(type, { keys: 'keys', wait: 5000, onePerTap: false, ...settings });
const flow = (reader) => ({
  reader: { pollInterval: 50, ...reader },
  keys: { type: 'nfc-keys' },
  personalise: node('nfc-card', { operation: 'personalize-plus', ...NAMES }),
  unticked: node('nfc-card', { operation: 'switch-level', ...NAMES, allowDangerous: false }),
  raise: node('nfc-card', { operation: 'switch-level', ...NAMES }),
  rekey: node('nfc-card', { operation: 'set-keys', sectors: '1-2', access: 'purse', ...NAMES }),
  master: node('nfc-card', { operation: 'set-keys', sectors: 'card', ...NAMES }),
  genuine: node('nfc-auth', { keyType: 'plus-level-1' }),
  auth: node('nfc-auth', { key: 'office' }),
  stranger: node('nfc-auth', { key: 'admin' }),
  write: node('nfc-write', { block: 10, format: 'text', keys: '' }),
  read: node('nfc-read', { block: 10, format: 'text' }),
  purse: node('nfc-purse', { operation: 'top-up', holdOff: 0 }),
  value: node('nfc-value', { operation: 'decrement', backup: 5 }),
  exchange: fresh('nfc-exchange', { format: 'hex', onePerTap: false }),
});

describe('the nodes on a MIFARE Plus', () => {
  const bench = useBench();
  const { systemPcsc } = system;
  let userDir, usb;
  beforeEach(() => {
    userDir = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-plus-'));
    helper.settings({ userDir });
  });
  afterEach(() => {
    usb?.close();
    system.systemPcsc = systemPcsc;
    helper.settings({});
    fs.rmSync(userDir, { recursive: true });
  });

  async function useLevel3(card) {
    assert.equal((await bench.send('stranger')).at, 'stranger:2');
    assert.deepEqual((await bench.succeeds('rekey')).report.changed, [1, 2]);
    assert.equal((await bench.succeeds('auth')).card.type, 'plus');
    await bench.succeeds('write', { payload: 'under key B' });
    assert.equal((await bench.succeeds('read')).payload, 'under key B');
    assert.equal((await bench.succeeds('purse', { payload: 500 })).payload, 500);
    assert.equal((await bench.succeeds('value', { payload: 120 })).payload, 380);
    await bench.fails('exchange', { payload: 'AA' }, 'PROTECTED', /personalises/);
    await bench.succeeds('exchange', { payload: '36040001' });
    await bench.succeeds('master');
    assert.equal(keyAt(card, 0x9000), 'door');
    assert.deepEqual(bench.logged('ERROR'), []);
  }

  for (const chip of sampleOf(['mfrc522', 'pn532'], 1)) {
    it(`take a new card to level 3 and use it: ${chip}`, async () => {
      await bench.start(flow({ chip }), CREDENTIALS);
      const card = plus('plus-se', 0, { readings: { dataOfSe: 'enciphered-too' } });
      const { reader } = bench.node('reader').owned();
      const retap = async () => {
        bench.field.remove(card);
        await until(() => !reader.cards.length);
        bench.field.place(card);
      };
      await retap();
      assert.deepEqual((await bench.succeeds('personalise')).report, { level: 1, changed: true });
      await retap();
      assert.equal((await bench.succeeds('genuine')).card.type, 'classic-1k');
      await bench.fails('unticked', { allowDangerous: true }, 'PROTECTED');
      await bench.succeeds('raise');
      assert.equal(card.securityLevel, 3);
      await retap();
      assert.equal((await bench.send('genuine')).at, 'genuine:2');
      await useLevel3(card);
    });
  }

  it('use an S on a USB reader', async () => {
    const field = new Field();
    usb = createUsbReader({ model: 'acr122u', clock, field });
    system.systemPcsc = new SimulatedPcscService({ clock });
    system.systemPcsc.plug(usb);
    await bench.start(flow({ bus: 'pcsc' }), CREDENTIALS);
    const card = issued('plus-s');
    field.place(card);
    await useLevel3(card);
  });
});
