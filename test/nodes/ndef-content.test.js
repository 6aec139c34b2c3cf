const assert = require('node:assert/strict');
const { inspect } = require('node:util');
const { sampleOf } = require('../support/depth');
const { helper, useBench } = require('./harness');

const PASSWORD = 'WXYZWXYZWXYZWXYZ';

describe('nfc-ndef with values and records for phones', () => {
  const bench = useBench();
  const read = { type: 'nfc-ndef', operation: 'read', as: 'value', wait: 150_000 };
  const write = { ...read, operation: 'write' };
  const nodes = {
    read,
    write,
    old: { ...read, as: undefined },
    oldWrite: { ...write, as: undefined },
    link: { ...write, kind: 'link', content: 'example.com/a', contentSource: 'value' },
    text: { ...write, kind: 'text' },
    wifi: { ...write, kind: 'wifi', ssid: 'Home' },
    imported: { ...write, kind: 'wifi', ssid: 'Home' },
    contact: {
      ...write,
      kind: 'contact',
      contactName: 'who',
      contactNameSource: 'msg',
      phone: '1',
    },
  };
  const start = (reader) => bench.start({ ...nodes, reader }, { wifi: { password: PASSWORD } });
  const payloadOf = async (id, msg) => (await bench.succeeds(id, msg)).payload;

  for (const type of sampleOf(['classic-1k', 'ultralight', 'ntag213', 'desfire-ev2'], 2)) {
    it(`gives back what it has stored on a blank ${type}`, async () => {
      await start();
      bench.place({ type });
      assert.equal(await payloadOf('read', { payload: 'stale' }), null);
      for (const payload of ['7', 7, false, { a: [1] }, 'https://example.com']) {
        assert.deepEqual(await payloadOf('write', { payload }), payload);
        assert.deepEqual(await payloadOf('read'), payload);
      }
    });
  }

  it('keeps an old node on records, whatever a message holds', async () => {
    await start();
    bench.place({ type: 'ntag213' });
    const stray = { as: 'value', kind: 'contact' };
    await bench.succeeds('oldWrite', { ...stray, payload: ['tel:1'] });
    assert.deepEqual(await payloadOf('old', stray), [{ recordType: 'url', data: 'tel:1' }]);
  });

  it('writes a link, a text and a contact', async () => {
    await start();
    bench.place({ type: 'ntag213' });
    for (const [id, recordType, data] of [
      ['link', 'url', /^https:\/\/example\.com\/a$/],
      ['text', 'text', /^tel:1$/],
      ['contact', 'mime', /FN:Ada Lovelace\r\n[^]*TEL:1\r\n/],
    ]) {
      await bench.succeeds(id, { payload: 'tel:1', who: 'Ada Lovelace' });
      const [record] = await payloadOf('old');
      assert.equal(record.recordType, recordType);
      assert.match(`${record.data}`, data);
    }
  });

  it('does not write for phones where phones would not see it', async () => {
    await start();
    bench.place();
    await bench.fails('link', {}, 'PROTECTED', /not formatted/);
  });

  it('writes a Wi-Fi password to the tag and nowhere else', async () => {
    await start({ trace: 'bus' });
    const tag = bench.place({ type: 'ntag213' });
    await bench.fails(
      'imported',
      { password: PASSWORD.toLowerCase() },
      'INVALID_INPUT',
      /password is missing/,
    );
    await bench.succeeds('wifi');
    assert.ok(tag.memory.includes(PASSWORD));
    assert.deepEqual(await payloadOf('read'), { ssid: 'Home', hasPassword: true });
    const everything = { depth: 9, maxArrayLength: null, maxStringLength: null };
    const seen = inspect([bench.received, bench.statuses, helper.log().args], everything);
    assert.match(seen, /type2 write/);
    assert.doesNotMatch(seen, /WXYZ|57 58 59|58 59 5A/);
  });
});
