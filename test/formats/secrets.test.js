const assert = require('node:assert/strict');
const { DUMP_FORMATS } = require('../../dist/lib/formats/dumps/dump');
const { readDump } = require('../../dist/lib/formats/dumps/read-dump');
const {
  secretsOf,
  withoutPlaceholders,
  withoutSecrets,
} = require('../../dist/lib/formats/dumps/secrets');
const { unknownRanges, writeDump } = require('../../dist/lib/formats/dumps/write-dump');
const { hex } = require('./helpers');
const { KEY_A, KEY_B, classicImage, ntag213, type2Image } = require('./sample-dumps');

const states = (dump) => secretsOf(dump).map(({ state }) => state);
const gaps = (dump) => unknownRanges(dump).map(({ offset, length }) => [offset, length]);

describe('secrets in dumps', () => {
  it('doubts zeros where a Classic hides its keys, but not a readable key B', () => {
    const image = classicImage('classic-mini');
    image.set(hex('000000000000 78778869 000000000000'), 48);
    image.set(hex('000000000000 FF078069 000000000000'), 112);
    const { dump } = readDump(image);
    dump.memory[176] = null;
    assert.deepEqual(states(dump).slice(0, 6), [
      'zeros',
      'zeros',
      'zeros',
      'known',
      'unknown',
      'known',
    ]);
    assert.deepEqual(gaps(withoutPlaceholders(dump)), [
      [48, 6],
      [58, 6],
      [112, 6],
      [176, 6],
    ]);
  });

  it('takes a sector of zeros as unread', () => {
    const { dump } = readDump(classicImage().fill(0, 64, 128));
    assert.deepEqual(gaps(withoutPlaceholders(dump)), [[64, 64]]);
  });

  it("takes a tag's protection settings as unread if they are all zeros", () => {
    assert.deepEqual(gaps(withoutPlaceholders(readDump(type2Image(45).fill(0, 16)).dump)), [
      [164, 16],
    ]);
    assert.deepEqual(gaps(withoutPlaceholders(readDump(type2Image(48).fill(0, 16)).dump)), [
      [168, 24],
    ]);
  });

  it('trusts a PACK of zeros only beside a known password', () => {
    const dump = ntag213();
    dump.memory.fill(0, 176);
    assert.deepEqual(states(dump), ['known', 'known']);
    assert.deepEqual(gaps(withoutPlaceholders(dump)), []);
    dump.memory.fill(0, 172);
    assert.deepEqual(states(dump), ['zeros', 'zeros']);
    assert.deepEqual(gaps(withoutPlaceholders(dump)), [[172, 8]]);
  });

  it("knows the Ultralight C's key, and that a plain Ultralight has none", () => {
    assert.deepEqual(states(readDump(type2Image(48)).dump), ['known']);
    assert.deepEqual(states(readDump(type2Image(48).fill(0, 176)).dump), ['zeros']);
    assert.deepEqual(states(readDump(type2Image(16)).dump), []);
  });

  it('strips the keys from every format, and leaves the original alone', () => {
    const { dump } = readDump(classicImage('classic-4k'));
    for (const format of DUMP_FORMATS) {
      const { file } = writeDump(withoutSecrets(dump), format, { fillWithZeros: true });
      const digits = file.toString('hex').replaceAll(' ', '');
      assert.doesNotMatch(digits, new RegExp(`${KEY_A}|${KEY_B}`, 'i'));
    }
    assert.equal(withoutSecrets(dump).memory.filter((byte) => byte === null).length, 40 * 12);
    assert.deepEqual(gaps(dump), []);
  });

  it("strips a tag's secrets, and on an unknown product all that might be one", () => {
    assert.deepEqual(gaps(withoutSecrets(ntag213())), [[172, 8]]);
    assert.deepEqual(gaps(withoutSecrets(readDump(type2Image(48)).dump)), [[176, 16]]);
    assert.deepEqual(gaps(withoutSecrets(readDump(type2Image(30)).dump)), [[96, 24]]);
    assert.deepEqual(gaps(withoutSecrets(readDump(type2Image(30, '00')).dump)), [[64, 56]]);
  });
});
