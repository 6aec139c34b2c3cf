const assert = require('node:assert/strict');
const fc = require('fast-check');
const { NfcError } = require('../../dist/lib/errors');
const { stripCrcA } = require('../../dist/lib/formats/crc');
const { activateTypeA } = require('../../dist/lib/protocols/iso-dep/activate');
const { parseAts } = require('../../dist/lib/protocols/iso-dep/ats');
const { IsoDepLink } = require('../../dist/lib/protocols/iso-dep/link');
const { bytes, hex } = require('../simulator/probe');
const { describeWithShared, sharedJson } = require('../support/shared');

const clock = { now: () => 0, after: (_, callback) => void callback() };
const SMALL = { frameSizeCode: 0, waitingCode: 4, guardCode: 0 };

/** A carrier that expects these frames, each written "sent > answer", with "-" for silence. */
function scripted(lines, frameSize = 256) {
  const left = [...lines];
  const timeouts = [];
  const send = async ({ data, timeoutMicros }) => {
    const [sent, answer] = left.shift()?.split(' > ') ?? assert.fail(`unexpected ${hex(data)}`);
    assert.equal(hex(data), hex(bytes(sent)));
    timeouts.push(timeoutMicros);
    return answer === '-'
      ? { kind: 'silence' }
      : { kind: 'data', data: bytes(answer), lastBits: 0 };
  };
  return { send, frameSize, clock, left, timeouts };
}

describeWithShared('ISO 14443-4 activation against captures', () => {
  const RATES = { 'hlta-wupa-rats-pps': 212, 'rats-pps-deselect': 424 };
  for (const id of ['4byte-rats', 'desfire-7byte-rats', 'plus-sl3-mad', ...Object.keys(RATES)]) {
    it(`replays ${id}`, async () => {
      const { frames } = sharedJson('vectors/traces.json').traces.find((each) => each.id === id);
      const plain = (frame) => hex(stripCrcA(bytes(frame.hex)));
      const lines = frames.flatMap((frame, at) =>
        frame.from === 'reader' && /^(E0|D0|C2)/.test(frame.hex)
          ? `${plain(frame)} > ${plain(frames[at + 1])}`
          : [],
      );
      const carrier = scripted(lines);
      let kbps;
      const rates = RATES[id] && { maxKbps: RATES[id], set: async (rate) => (kbps = rate) };
      const { link, ats } = await activateTypeA(carrier, rates);
      assert.equal(`E080 > ${hex(ats.bytes)}`, lines[0]);
      assert.equal(kbps, RATES[id]);
      if (id.endsWith('deselect')) assert.equal(await link.deselect(), true);
      assert.deepEqual(carrier.left, []);
    });
  }
});

describe('the ATS', () => {
  it('gives what the card states, and defaults for the rest', () => {
    const read = (text) => {
      const ats = parseAts(bytes(text));
      return (
        ats && [
          ats.frameSizeCode,
          ats.waitingCode,
          ats.guardCode,
          ats.rates.join(),
          hex(ats.historicalBytes),
        ]
      );
    };
    assert.deepEqual(read('067577810280'), [5, 8, 1, '106,212,424,848', '80']);
    assert.deepEqual(read('04588002'), [8, 4, 0, '106', '']);
    assert.deepEqual(read('0427A1C1'), [7, 10, 1, '106', 'C1']);
    assert.deepEqual(read('031813'), [8, 4, 0, '106,212', '']);
    assert.deepEqual(read('01'), [2, 4, 0, '106', '']);
    for (const text of ['', '00', '0575', '037577']) assert.equal(read(text), undefined);
  });

  it('is asked for with a frame size that fits the chip', async () => {
    await activateTypeA(scripted(['E050 > 01'], 64));
  });

  it('leaves the card halted at 106 kbit/s when the answer to PPS is lost', async () => {
    const carrier = scripted(['E080 > 031077', 'D0110F > -', 'C2 > C2']);
    const rates = [];
    const set = async (rate) => rates.push(rate);
    await assert.rejects(activateTypeA(carrier, { maxKbps: 848, set }), { code: 'TRANSMISSION' });
    assert.deepEqual([rates, carrier.left], [[848, 106], []]);
  });
});

describe('the block protocol', () => {
  const PART = '00'.repeat(13);
  const times = (count, ...lines) => Array(count).fill(lines).flat();
  const GIVES_UP = times(3, 'C2 > -');
  const SCENARIOS = {
    'chains both ways': [`${PART}01`, 'AABB', `12${PART} > A2`, '0301 > 13AA', 'A2 > 02BB'],
    'repeats a block that the card missed': ['01', 'AA', '0201 > -', 'B2 > A3', '0201 > 02AA'],
    'asks again for a lost answer': ['01', 'AA', '0201 > -', 'B2 > -', 'B2 > 02AA'],
    'asks with an ACK while the card chains': ['01', 'AABB', '0201 > 12AA', 'A3 > -', 'A3 > 03BB'],
    'takes no stale answer': ['01', 'BB', '0201 > 03AA', 'B2 > 02BB'],
    'repeats nothing on an ACK it did not ask for': ['01', 'AA', '0201 > A3', 'B2 > 02AA'],
    'repeats nothing that the card has worked on': [
      '01',
      'AA',
      '0201 > F2C1',
      'F201 > -',
      'B2 > A3',
      'B2 > 02AA',
    ],
    'is unsure when the last answer is lost': [
      '01',
      'OUTCOME_UNKNOWN',
      '0201 > -',
      ...times(4, 'B2 > -'),
      ...GIVES_UP,
    ],
    'is sure before the last block': [
      `${PART}01`,
      'CARD_GONE',
      `12${PART} > -`,
      ...times(4, 'B2 > -'),
      ...GIVES_UP,
    ],
    'is sure when the card keeps missing the block': [
      '01',
      'TRANSMISSION',
      ...times(5, '0201 > -', 'B2 > A3'),
      'C2 > C2',
    ],
  };
  for (const [title, [apdu, outcome, ...lines]] of Object.entries(SCENARIOS)) {
    it(title, async () => {
      const carrier = scripted(lines);
      const link = await IsoDepLink.start(carrier, SMALL);
      const seen = await link.exchange(bytes(apdu)).then(hex, (error) => error.code ?? error);
      assert.deepEqual([seen, carrier.left], [outcome, []]);
    });
  }

  it('extends one wait only, and to 4.95 s at most', async () => {
    const carrier = scripted(['0201 > F202', 'F202 > F23B', 'F23B > -', 'B2 > 02AA']);
    await (await IsoDepLink.start(carrier, { ...SMALL, waitingCode: 10 })).exchange(bytes('01'));
    assert.deepEqual(
      carrier.timeouts.map((micros) => Math.round(micros / 1000)),
      [313, 622, 4953, 313],
    );
  });

  it('holds a presence check back until an exchange is over', async () => {
    const link = await IsoDepLink.start(scripted(['0201 > 12AA', 'A3 > 03BB', 'B2 > A3']), SMALL);
    const [answer, present] = await Promise.all([link.exchange(bytes('01')), link.isPresent()]);
    assert.deepEqual([hex(answer), present], ['AABB', true]);
  });

  it('refuses an empty or overlong command, and all after a deselect, unsent', async () => {
    const link = await IsoDepLink.start(scripted(['C2 > C2']), SMALL);
    for (const size of [0, 40_000]) {
      await assert.rejects(link.exchange(Buffer.alloc(size)), { code: 'INVALID_INPUT' });
    }
    await link.deselect();
    await assert.rejects(link.exchange(bytes('01')), { code: 'TRANSMISSION' });
    assert.equal(await link.isPresent(), false);
  });

  it('ends an endless answer at the size limit', async () => {
    const send = async ({ data }) => ({
      kind: 'data',
      data: Buffer.alloc(200, 0x12 | (data[0] & 1)),
      lastBits: 0,
    });
    const link = await IsoDepLink.start({ send, frameSize: 255, clock }, SMALL);
    await assert.rejects(link.exchange(bytes('01')), {
      code: 'OUTCOME_UNKNOWN',
      message: /longer/,
    });
  });

  it('meets any answers with a result or an NfcError', async () => {
    const first = fc.oneof(
      fc.constantFrom(1, 2, 3, 0x12, 0x13, 0xa2, 0xa3, 0xc2, 0xd0, 0xf2),
      fc.nat(255),
    );
    const frame = fc
      .tuple(first, fc.uint8Array({ maxLength: 3 }))
      .map(([pcb, rest]) => ({ kind: 'data', data: Buffer.of(pcb, ...rest), lastBits: 0 }));
    const other = fc.constantFrom(
      { kind: 'silence' },
      { kind: 'damaged' },
      { kind: 'data', data: Buffer.of(), lastBits: 0 },
    );
    const answers = fc.array(fc.oneof(frame, frame, frame, other), { minLength: 1 });
    const property = fc.asyncProperty(
      fc.uint8Array({ maxLength: 6 }),
      answers,
      async (ats, script) => {
        const opening = { kind: 'data', data: Buffer.of(ats.length + 1, ...ats), lastBits: 0 };
        let count = 0;
        const send = async () => (count++ ? script[count % script.length] : opening);
        try {
          const { link } = await activateTypeA({ send, frameSize: 64, clock });
          await link.isPresent();
          await link.exchange(Buffer.alloc(1 + 3 * script.length));
          await link.deselect();
        } catch (error) {
          assert.ok(error instanceof NfcError, error);
        }
      },
    );
    await fc.assert(property, { seed: 14443, numRuns: 600 });
  });
});
