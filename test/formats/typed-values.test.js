const assert = require('node:assert/strict');
const { cardTypeOfSak } = require('../../dist/lib/formats/card-types');
const { parseHex } = require('../../dist/lib/formats/hex');
const { parseInteger } = require('../../dist/lib/formats/numbers');
const { bytesToPayload, payloadToBytes } = require('../../dist/lib/formats/payload');
const { formatUid } = require('../../dist/lib/formats/uid');

const INVALID = { code: 'INVALID_INPUT' };

describe('values as people type them', () => {
  it('reads hex in every style', () => {
    for (const text of [
      '0aFF10',
      '0A ff 10',
      '0a:ff:10',
      '0A-FF-10',
      '0x0aff10',
      '0xA, 0XFF, 0x10',
      '\uFEFF 0a\u00A0ff\r\n10\t',
    ]) {
      assert.deepEqual(parseHex(text), Buffer.of(0x0a, 0xff, 0x10), text);
    }
  });

  it('refuses other hex, naming the place and not the text', () => {
    for (const text of ['ABC', 'A B', '0x', '12 3G', '120x34'])
      assert.throws(() => parseHex(text), INVALID, text);
    assert.throws(
      () => parseHex('A0A1A2A3A4AO'),
      (error) => /character 12/.test(error.message) && !/A0A1/.test(error.message),
    );
  });

  it('reads whole numbers, and nothing that only looks like one', () => {
    const parse = (value) => parseInteger(value, 'It', -5, 2000);
    assert.deepEqual([4, '4', ' 04 ', '+4', '0x4', '4.0', '-4'].map(parse), [4, 4, 4, 4, 4, 4, -4]);
    for (const value of [
      '',
      ' ',
      null,
      undefined,
      true,
      [4],
      4.5,
      '4.5',
      '1.000',
      '1,000',
      '1e2',
      '4 5',
      NaN,
      2001,
    ]) {
      assert.throws(() => parse(value), INVALID, String(value));
    }
  });

  it('prints a UID in each format', () => {
    const formats = ['hex', 'colon', 'dash', 'decimal'];
    assert.deepEqual(
      formats.map((format) => formatUid('000A01B0', format)),
      ['000A01B0', '00:0A:01:B0', '00-0A-01-B0', '655792'],
    );
    assert.equal(formatUid('E0020755', 'decimal-reversed'), '1426522848');
    assert.equal(formatUid('FFFFFFFFFFFFFF', 'decimal'), '72057594037927935');
  });

  it('turns payloads into bytes and back', () => {
    const bytes = Buffer.from('né');
    for (const format of ['buffer', 'hex', 'text', 'array']) {
      assert.deepEqual(payloadToBytes(bytesToPayload(bytes, format), format), bytes);
      assert.deepEqual(payloadToBytes(JSON.parse(JSON.stringify(bytes)), format), bytes);
    }
    assert.equal(bytesToPayload(Buffer.from('new\0\0old'), 'text'), 'new');
    for (const payload of [
      undefined,
      {},
      1700000000000,
      [1, 256],
      [1.5],
      ['1'],
      'x'.repeat(1 << 20),
    ]) {
      assert.throws(() => payloadToBytes(payload, 'buffer'), INVALID);
    }
  });

  it('takes the card type from the SAK, whatever else the chip can do', () => {
    const types = {
      0x88: 'classic-1k',
      0x28: 'classic-1k',
      0x38: 'classic-4k',
      0x11: 'plus',
      0x60: 'iso14443-4',
      0x40: 'nfc-dep',
    };
    for (const [sak, type] of Object.entries(types)) assert.equal(cardTypeOfSak(Number(sak)), type);
  });
});
