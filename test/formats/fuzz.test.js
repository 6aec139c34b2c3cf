const assert = require('node:assert/strict');
const fc = require('fast-check');
const { NfcError } = require('../../dist/lib/errors');
const { DUMP_FORMATS } = require('../../dist/lib/formats/dumps/dump');
const { readKeyList } = require('../../dist/lib/formats/dumps/key-list');
const { readDump } = require('../../dist/lib/formats/dumps/read-dump');
const { withoutPlaceholders, withoutSecrets } = require('../../dist/lib/formats/dumps/secrets');
const { writeDump } = require('../../dist/lib/formats/dumps/write-dump');
const { decodeMessage } = require('../../dist/lib/formats/ndef/decode');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { buildMad, MAD1, madCrc, parseMad } = require('../../dist/lib/formats/ndef/mad');
const { findMessage } = require('../../dist/lib/formats/ndef/tlv');
const { planWrite } = require('../../dist/lib/formats/ndef/write-plan');
const { sampleOf } = require('../support/depth');
const { hex, propertyOptions } = require('./helpers');
const { KEY_A, KEY_B, classicImage, ntag213 } = require('./sample-dumps');

/** The result, or undefined if the input was refused. Any other error fails the test. */
function attempt(action) {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof NfcError)) throw error;
    assert.ok(error.message.length < 300, 'the error repeats its input');
    assert.doesNotMatch(error.message, new RegExp(KEY_A, 'i'));
    return undefined;
  }
}

/** `check` says whether the input was accepted: a fuzzer that only meets refusals proves little. */
function fuzz(title, arbitrary, check) {
  it(title, () => {
    let accepted = 0;
    const property = fc.property(arbitrary, (input) => {
      if (check(input)) accepted++;
    });
    fc.assert(property, propertyOptions);
    assert.ok(accepted > propertyOptions.numRuns / 50, `only ${accepted} inputs were accepted`);
  });
}

const anyByte = fc.oneof(
  fc.nat(255),
  fc.constantFrom(0, 1, 2, 3, 0xfd, 0xfe, 0xff, ...Buffer.from('\n#"-?09F:')),
);
const bytes = (minLength, maxLength) =>
  fc.array(anyByte, { minLength, maxLength, size: 'max' }).map(Buffer.from);

/** Valid samples with a few bytes changed, added or cut out. */
function damaged(samples) {
  const place = fc.oneof(fc.nat(80), fc.nat(6000));
  const change = fc.tuple(place, fc.constant(1), bytes(1, 1));
  const splice = fc.tuple(place, fc.oneof(fc.nat(4), fc.nat(6000)), bytes(0, 4));
  const edits = fc.array(fc.oneof(change, change, splice), { minLength: 1, maxLength: 3 });
  const apply = (file, [at, removed, added]) => {
    const start = at % (file.length || 1);
    return Buffer.concat([file.subarray(0, start), added, file.subarray(start + removed)]);
  };
  return fc
    .tuple(fc.constantFrom(...samples), edits)
    .map(([sample, list]) => list.reduce(apply, Buffer.from(sample)));
}

describe(`fuzzing with seed ${propertyOptions.seed}`, () => {
  const messages = [
    encodeMessage([
      'Text',
      'https://a.io',
      { recordType: 'text', data: 'Δ😀', encoding: 'utf-16le', id: 'i' },
    ]),
    encodeMessage({
      recordType: 'smart-poster',
      data: ['tel:1', 'Call', { recordType: ':act', data: [0] }],
    }),
    encodeMessage([
      { recordType: 'android.com:pkg', data: 'a.b' },
      { recordType: 'absolute-url', data: 'a://b' },
    ]),
    encodeMessage([{ recordType: 'mime', mediaType: 'text/json', data: 'x'.repeat(260) }]),
    hex('B1010454 02656EC3 360000 160001A4 500000'),
  ];

  fuzz(
    'NDEF: what is read can be written, through JSON, and read again',
    fc.oneof(damaged(messages), bytes(0, 12)),
    (message) => {
      const records = attempt(() => decodeMessage(message));
      if (records)
        assert.deepEqual(
          decodeMessage(encodeMessage(JSON.parse(JSON.stringify(records)))),
          records,
        );
      return records;
    },
  );

  const { payload } = fc.letrec((tie) => ({
    record: fc.record(
      {
        recordType: fc.constantFrom(
          'text',
          'url',
          'mime',
          'empty',
          'unknown',
          'smart-poster',
          'absolute-url',
          'a.io:t',
          ':act',
        ),
        data: fc.oneof(
          { maxDepth: 3 },
          fc.string({ unit: 'binary' }),
          fc.anything({ withBigInt: true }),
          fc.record({ records: fc.array(tie('record'), { maxLength: 3 }) }),
        ),
        id: fc.oneof(fc.string(), fc.anything()),
        tnf: fc.nat(8),
        type: fc.constantFrom('T', 'U', 'Sp', ''),
      },
      { requiredKeys: ['recordType', 'data'] },
    ),
    payload: fc.oneof(tie('record'), fc.array(tie('record'), { maxLength: 2 }), fc.anything()),
  }));

  fuzz('NDEF: any payload gives a readable message or a refusal', payload, (value) => {
    const message = attempt(() => encodeMessage(value));
    return message && decodeMessage(message);
  });

  const areas = fc.oneof(
    bytes(48, 48),
    damaged([hex('0103180C04 0203240204 FD0100 0303D00000 FE')]).map((start) =>
      Buffer.concat([start], 48),
    ),
  );

  fuzz(
    'TLV: reading in steps ends, and a planned write can be read back',
    fc.tuple(areas, bytes(0, 30)),
    ([given, message]) => {
      const memory = Buffer.from(given);
      const area = { size: memory.length, address: 16 };
      let result = { needs: 0 };
      while (result && 'needs' in result) {
        const { needs } = result;
        result = attempt(() => findMessage(memory.subarray(0, needs), area));
        if (result?.needs !== undefined)
          assert.ok(result.needs > needs && result.needs <= area.size);
      }
      assert.deepEqual(
        result,
        attempt(() => findMessage(memory, area)),
      );

      const plan = attempt(() =>
        planWrite(memory, area, message, { unitSize: 4, overwrite: true }),
      );
      for (const { unit, data } of plan?.writes ?? []) memory.set(data, unit * 4);
      if (plan) assert.deepEqual(findMessage(memory, area), { message });
      return plan;
    },
  );

  const signed = bytes(31, 31).map((data) => Buffer.concat([Buffer.of(madCrc(data)), data]));

  fuzz(
    'MAD: what is read is built again byte for byte',
    fc.oneof(signed, bytes(0, 50)),
    (stored) => {
      const mad = attempt(() => parseMad(stored));
      if (mad) assert.deepEqual(buildMad(mad, MAD1), stored);
      return mad;
    },
  );

  const files = [readDump(classicImage('classic-mini')).dump, ntag213()].flatMap((dump) =>
    DUMP_FORMATS.flatMap((format) => attempt(() => writeDump(dump, format).file) ?? []),
  );

  fuzz(
    'dumps: what is read can be written in any format that holds the card',
    fc.tuple(damaged(files), fc.boolean(), fc.constantFrom(...DUMP_FORMATS)),
    ([file, asText, format]) => {
      const dump = attempt(() => readDump(asText ? file.toString() : file))?.dump;
      if (!dump) return false;
      assert.ok(dump.memory.length <= 4096);
      assert.ok(dump.memory.every((byte) => byte === null || byte === (byte & 0xff)));
      const safe = withoutSecrets(withoutPlaceholders(dump));
      assert.equal(safe.memory.length, dump.memory.length);
      return attempt(() => writeDump(safe, format, { fillWithZeros: true }));
    },
  );

  const document = writeDump(ntag213(), 'proxmark-json').file;
  const documents = fc
    .tuple(
      fc.constantFrom('FileType', 'Card', 'blocks', 'UID', 'Counter2', '0', '44'),
      fc.jsonValue(),
    )
    .map(([target, value]) => JSON.parse(document, (name, old) => (name === target ? value : old)));

  fuzz('dumps: any JSON value in any place gives a dump or a refusal', documents, (value) =>
    attempt(() => readDump(value)),
  );

  const keyFiles = [
    `# keys of the front and back doors\n${KEY_A}\n${KEY_B}\n`,
    hex(KEY_A.repeat(10)),
  ];

  fuzz('key lists: every key has six bytes', damaged(keyFiles), (file) => {
    const list = attempt(() => readKeyList(file));
    for (const key of list?.keys ?? []) assert.equal(key.length, 6);
    return list;
  });
});

describe('long files', () => {
  const size = process.env.FUZZ_RUNS ? 2 ** 20 : 2 ** 14;
  const units = [
    '\n',
    ' ',
    '"',
    '\\"',
    '{\n',
    '[',
    '0',
    '00\n',
    '00000000\n',
    '+Sector: 1\n',
    '"1" ',
    '\ufeff',
    '\0',
    'a:',
  ];
  it('are refused, whatever they repeat', () => {
    for (const start of ['', '{"a":', 'Filetype: x\n', '+Sector: 0\n']) {
      for (const unit of sampleOf(units, 3, start)) {
        const file = start + unit.repeat(Math.floor(size / unit.length) - 20);
        assert.throws(() => readDump(file), { code: 'INVALID_INPUT' });
        assert.throws(() => readKeyList(file), { code: 'INVALID_INPUT' });
      }
    }
  });
});
