const assert = require('node:assert/strict');
const vm = require('node:vm');
const { contactRecord } = require('../../dist/lib/formats/ndef/contact');
const { decodeMessage } = require('../../dist/lib/formats/ndef/decode');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const {
  linkRecord,
  recordOfValue,
  textRecord,
  valueIn,
} = require('../../dist/lib/formats/ndef/value');
const { wifiRecord } = require('../../dist/lib/formats/ndef/wifi');
const { hex } = require('../support/rig');
const { describeWithShared, sharedJson } = require('../support/shared');

const written = (payload) => decodeMessage(encodeMessage(payload));
const refuses = (work, message) => assert.throws(work, { code: 'INVALID_INPUT', message });

describe('NDEF records as people write them', () => {
  it('understands what other libraries call a field', () => {
    const [mime, text] = written([
      { recordType: 'mime', mimeType: 'text/csv', data: 'a;b' },
      { recordType: 'text', language: 'fr', data: 'Salut', mediaType: null, id: '' },
    ]);
    assert.deepEqual([mime.mediaType, text.lang], ['text/csv', 'fr']);
  });

  const url = { recordType: 'url', data: 'https://example.com' };
  for (const [record, message] of [
    [{ ...url, title: 'Home' }, /no field "title".*takes data, id, recordType/],
    [{ ...url, lang: 'de' }, /no field "lang"/],
    [{ recordType: 'text', data: 'x', locale: 'de' }, /no field "locale".*lang/],
    [{ recordType: 'text', data: 'x', lang: 'de', language: 'fr' }, /lang is given twice/],
    [{ recordType: 'mime', data: 'x', type: 'text/csv' }, /no field "type".*mediaType/],
    [{ recordType: 'smart-poster', data: { records: [url], title: 'x' } }, /no field "title"/],
    [{ recordType: 'smart-poster', data: [{ ...url, size: 3 }] }, /record 1\.1: .*"size"/],
    [{ colour: 'red' }, /recordType: "mime", mediaType/],
  ]) {
    it(`refuses ${JSON.stringify(record)}`, () => refuses(() => written(record), message));
  }

  it('takes these for links', () => {
    for (const [text, data = text] of [
      ['spotify:playlist:37i9dQ'],
      ['magnet:?xt=urn:btih:abc'],
      ['my_library://track/7'],
      ['file:///music/Blue Train.flac'],
      ['http://nas/My Music/Jazz', 'http://nas/My%20Music/Jazz'],
      ['https://example.com/a b c.pdf', 'https://example.com/a%20b%20c.pdf'],
      ['https://example.com/?q=two words', 'https://example.com/?q=two%20words'],
    ]) {
      assert.deepEqual(written(text), [{ recordType: 'url', data }]);
    }
  });

  it('keeps these as text', () => {
    for (const text of [
      'Note: call Bob',
      'Note:3',
      'room:kitchen:1',
      'Spotify: my list',
      '12:30',
      'see https://example.com/a.pdf',
      'https://example.com is our site',
      'https://example.com/menu has the prices.',
      'https://example.com/a or https://example.com/b',
      'https://example.com/a\nb.pdf',
    ]) {
      assert.deepEqual(written(text), [
        { recordType: 'text', data: text, encoding: 'utf-8', lang: 'en' },
      ]);
    }
  });
});

describeWithShared('the payloads in shared/inputs', () => {
  it('are each written as meant, or refused with a hint', () => {
    const payloads = sharedJson('inputs/ndef-payloads.json').map(({ payload }) => payload);
    refuses(() => written(payloads.pop()), /recordType: "mime", mediaType/);
    assert.deepEqual(
      written(payloads).map(({ mediaType, lang, recordType }) => mediaType ?? lang ?? recordType),
      ['application/json', 'de', 'url', 'url', 'url'],
    );
  });
});

describe('values in NDEF', () => {
  it('come back the same', () => {
    for (const value of [
      ...[
        '',
        ' a ',
        '42',
        'true',
        '{"a":1}',
        '\ufeffü😀',
        'tel:+1',
        ' tel:+1 ',
        'http://a/b c.mp3',
      ],
      ...[0, -1.5e-7, false, [], [1, 2, 3], ['a', null], Buffer.of(1, 2), {}, { a: [{ b: null }] }],
      ...[{ recordType: 'url', data: 'x' }, { records: [] }, { type: 'Buffer', data: [1] }],
    ]) {
      assert.deepEqual(valueIn(written(recordOfValue(value))), value);
    }
    const fromFunctionNode = vm.runInNewContext('({ a: [1], b: undefined })');
    assert.deepEqual(valueIn(written(recordOfValue(fromFunctionNode))), { a: [1] });
  });

  it('are refused if they would not', () => {
    const circle = {};
    circle.self = circle;
    for (const [value, message] of [
      [undefined, /Nothing to write/],
      [NaN, /NaN/],
      [{ when: new Date(0) }, /Date in "when"/],
      [{ bytes: Buffer.of(1) }, /Buffer in "bytes"/],
      [[undefined], /Undefined/],
      [new Map(), /Map/],
      [{ big: 1n }, /BigInt/],
      [circle, /contains itself/],
    ]) {
      refuses(() => recordOfValue(value), message);
    }
  });

  it("are read from other programs' tags", () => {
    const link = 'https://example.com/';
    const app = { recordType: 'android.com:pkg', data: 'com.example' };
    assert.equal(valueIn(written([app, link])), link);
    assert.equal(valueIn(written({ recordType: 'smart-poster', data: ['Title', link] })), link);
    assert.equal(valueIn(written({ recordType: 'empty' })), null);
    const broken = written({ recordType: 'mime', mediaType: 'application/json', data: '{' });
    assert.throws(() => valueIn(broken), { code: 'WRONG_CARD_TYPE' });
  });
});

// The bytes are the output of ndeflib 0.3.3, and the vCard in them that of vobject 0.9.6.1.
describe('records for phones, against outside encoders', () => {
  const encoded = (record) => encodeMessage(record).toString('hex').toUpperCase();

  it('writes a link and a text', () => {
    assert.equal(encoded(linkRecord(' tel:+4930123456')), 'D1010C55052B34393330313233343536');
    assert.equal(
      encoded(textRecord('https://example.com ü')),
      'D101195402656E68747470733A2F2F6578616D706C652E636F6D20C3BC',
    );
    assert.equal(linkRecord('example.com:81/a b').data, 'https://example.com:81/a%20b');
    refuses(() => linkRecord('call Bob'), /no link/);
    refuses(() => textRecord({}), /no text/);
  });

  /** ndeflib sorts a credential's attributes, where we keep the order that phones write. */
  function sorted(message) {
    const start = 30;
    const attributes = [];
    for (let at = start; at < message.length; at += attributes.at(-1).length) {
      attributes.push(message.subarray(at, at + 4 + message.readUInt16BE(at + 2)));
    }
    return Buffer.concat([message.subarray(0, start), ...attributes.sort(Buffer.compare)]);
  }

  for (const [ssid, password, bytes] of [
    [
      'Café 5G',
      'correct horse',
      'D2173C6170706C69636174696F6E2F766E642E7766612E777363100E0038100300020020100F0002000810200006FFFFFFFFFFFF10260001011027000D636F727265637420686F72736510450008436166C3A9203547',
    ],
    [
      'Guests',
      undefined,
      'D2172D6170706C69636174696F6E2F766E642E7766612E777363100E0029100300020001100F0002000110200006FFFFFFFFFFFF10260001011027000010450006477565737473',
    ],
  ]) {
    it(`writes and reads the Wi-Fi login of ${ssid}`, () => {
      assert.deepEqual(sorted(encodeMessage(wifiRecord(ssid, password))), hex(bytes));
      assert.deepEqual(valueIn(decodeMessage(hex(bytes))), { ssid, hasPassword: !!password });
    });
  }

  it('refuses a Wi-Fi login that no network can have, without quoting the password', () => {
    refuses(() => wifiRecord('ü'.repeat(17)), /1 to 32 bytes/);
    refuses(
      () => wifiRecord('Home', 'hunter2'),
      /^A Wi-Fi password has 8 to 63 characters, or 64 hex digits\.$/,
    );
  });

  it('writes a contact', () => {
    const contact = {
      name: 'Ada King, Lovelace',
      phone: '+44 20 7946 0000',
      email: 'ada@example.com',
      organisation: 'Engines; Looms',
      website: 'https://example.com/ada',
    };
    assert.equal(
      encoded(contactRecord(contact)),
      'D20AB6746578742F7663617264424547494E3A56434152440D0A56455253494F4E3A332E300D0A454D41494C3A616461406578616D706C652E636F6D0D0A464E3A416461204B696E675C2C204C6F76656C6163650D0A4E3A4C6F76656C6163653B416461204B696E675C2C3B3B3B0D0A4F52473A456E67696E65735C3B204C6F6F6D730D0A54454C3A2B3434203230203739343620303030300D0A55524C3A68747470733A2F2F6578616D706C652E636F6D2F6164610D0A454E443A56434152440D0A',
    );
  });

  it("keeps a contact's text in its own field, in lines of up to 75 bytes", () => {
    const text = `${contactRecord({ name: 'Bo', organisation: `${'ü'.repeat(50)}\nTEL:1` }).data}`;
    assert.ok(text.split('\r\n').every((line) => Buffer.byteLength(line) <= 75));
    assert.ok(text.replaceAll('\r\n ', '').includes(`ORG:${'ü'.repeat(50)}\\nTEL:1\r\n`));
  });
});
