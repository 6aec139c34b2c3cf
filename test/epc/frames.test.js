const assert = require('node:assert/strict');
const { bitsOf, bytesOf, crc16, crc5, crc8 } = require('../../dist/lib/protocols/epc/bits');
const labels = require('../../dist/lib/protocols/epc/labels');
const frames = require('../../dist/lib/protocols/epc/mode3-frames');
const { readerFrameMicros } = require('../../dist/lib/simulator/air-time');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const twin = require('../../dist/lib/simulator/cards/epc/bit-reader');
const { packBits, unpackBits } = require('../../dist/lib/simulator/chips/line-coding');
const { Random } = require('../../dist/lib/simulator/random');
const { seeded } = require('../support/noise');
const { hex } = require('../support/rig');
const { describeWithShared, sharedJson } = require('../support/shared');

const EPC = '111122223333444455556666';
const STORED_CRC = hex('1835');
const sent = ({ data, lastBits }) => bitsOf(data).slice(0, lastBits ? lastBits - 8 : undefined);

/** Talks to a simulated tag with no chip between, each frame `gap` µs after the last. */
function talkTo(options, technology = 'M') {
  const card = createCard({ type: 'iso18000-3m3', epc: EPC, ...options });
  card.powerOn(0, new Random(1));
  let now = 10_000;
  return (frame, gap = 400) => {
    const bits = packBits([...sent(frame)].map(Number));
    const onAir = { ...bits, technology, kbps: 53, wellFormed: true, start: frame.start };
    const endsAt = now + gap + readerFrameMicros(onAir);
    const heard = card.receive(onAir, now + gap, endsAt, false);
    now = heard?.endsAt ?? endsAt;
    return heard && unpackBits(heard).join('');
  };
}

describeWithShared('EPC: known answers', () => {
  const vectors = () => sharedJson('vectors/epc.json');
  const bitsIn = ({ hex: text, bitCount }) => bitsOf(hex(text)).slice(0, bitCount);

  it('has the CRCs, in the driver and in the simulator', () => {
    const { checkValues, uhfSignal, storedCrc } = vectors();
    const wide = [crc16, twin.CRC_16];
    const kinds = [[crc5, twin.CRC_5], wide, [(bits) => crc8(bits, 0xfd), twin.crc8From(0xfd)]];
    const cases = [
      ...checkValues.map(({ data, crc }, index) => [data, crc, kinds[index]]),
      ...uhfSignal.vectors.map(({ data, crc }) => [data, crc, wide]),
      ...storedCrc.vectors.map((each) => [each.pcAndEpc, each.storedCrc, wide]),
    ];
    for (const [data, crc, [own, twins]] of cases) {
      assert.equal(parseInt(own(bitsOf(hex(data))), 2), parseInt(crc, 16));
      assert.equal(
        twin.crcBits(twin.bitsOfBytes(hex(data)), twins).join(''),
        own(bitsOf(hex(data))),
      );
    }
  });

  it('makes and reads the frames of mode 3', () => {
    const [select, fast, slots, slot, ack, request, read, words, error] =
      vectors().mode3Frames.vectors.map(bitsIn);
    const handle = hex('1A2B');
    assert.equal(sent(frames.select('S0', { bank: 'epc', bytes: hex('') })), select);
    assert.equal(sent(frames.beginRound({ session: 'S0', q: 0 }, '111')), fast);
    assert.equal(sent(frames.beginRound({ session: 'S0', q: 4 }, '010')), slots);
    assert.deepEqual(frames.storedCrcIn(slot), STORED_CRC);
    assert.equal(talkTo()(frames.beginRound({ session: 'S0', q: 0 })), slot);
    assert.equal(sent(frames.ack(STORED_CRC, 14)), ack);
    assert.equal(sent(frames.requestHandle(STORED_CRC)), request);
    assert.equal(sent(frames.readWords('tid', 0, 2, handle)), read);
    assert.deepEqual(frames.wordsIn(words, 2, handle), hex('12345678'));
    assert.equal(frames.wordsIn(words, 2, hex('1A2C')), undefined);
    assert.equal(frames.wordsIn(error, 2, handle), 4);
  });

  it('makes the rounds of ICODE EPC and UID', () => {
    const [uid, epc] = vectors().epcUidFrames.vectors.map(bitsIn);
    assert.equal(sent(labels.beginRound('icode-uid', { q: 0, hash: 0 })), uid);
    assert.equal(sent(labels.beginRound('icode-epc', { q: 4, hash: 0 })), epc);
  });
});

describe('EPC: the simulated tags', () => {
  const round = { session: 'S0', q: 0 };
  const [begin, ack] = [frames.beginRound(round), frames.ack(STORED_CRC, 14)];
  const request = frames.requestHandle(STORED_CRC);

  it('takes ACK and Req_RN from 151 to 1200 µs after its answer, and at no other time', () => {
    for (const [gap, isHeard] of [
      [140, false],
      [151, true],
      [1199, true],
      [1210, false],
    ]) {
      const [first, second] = [talkTo(), talkTo()];
      first(begin);
      assert.equal(first(ack, gap), isHeard ? bitsOf(hex(`3000${EPC}`)) : undefined);
      second(begin);
      second(ack);
      assert.equal(second(request, gap)?.length, isHeard ? 32 : undefined);
    }
  });

  it('is counted by the next slot, unless that is late or follows a NAK', () => {
    const staysIn = (between, gap) => {
      const say = talkTo();
      for (const frame of [begin, ack, ...between]) say(frame);
      say(frames.nextSlot(round), gap);
      return say(begin) !== undefined;
    };
    assert.deepEqual([staysIn([]), staysIn([], 1300), staysIn([frames.NAK])], [false, true, true]);
  });

  it('ignores a wrong start symbol, CRC or length', () => {
    const data = Buffer.from(begin.data).fill(0x01, 1, 2);
    for (const wrong of [{ start: 'frame-sync' }, { data }, { lastBits: 7 }]) {
      assert.equal(talkTo()({ ...begin, ...wrong }), undefined);
    }
  });

  it('as a label, answers only the rounds of its kind', () => {
    for (const type of ['icode-epc', 'icode-uid']) {
      const heard = (kind) => talkTo({ type }, 'E')(labels.beginRound(kind, { q: 0, hash: 0 }));
      const lengths = [heard('icode-epc')?.length, heard('icode-uid')?.length];
      assert.deepEqual(lengths, type === 'icode-epc' ? [112, undefined] : [undefined, 168]);
    }
  });
});

describe('EPC: answers of any content', () => {
  it('takes no identifier that has a wrong bit or length', () => {
    const whole = bitsOf(hex(`3000${EPC}`));
    assert.deepEqual(frames.identifierIn(whole, STORED_CRC).epc, hex(EPC));
    for (let at = 0; at < whole.length; at++) {
      const flipped = whole.slice(0, at) + (1 - whole[at]) + whole.slice(at + 1);
      assert.equal(frames.identifierIn(flipped, STORED_CRC), undefined);
      assert.equal(frames.identifierIn(whole.slice(0, at), STORED_CRC), undefined);
    }
  });

  it('gives no more than was asked for, whatever has a right CRC', () => {
    const random = seeded(3);
    for (let length = 0; length < 600; length++) {
      const body = Array.from({ length }, () => Math.round(random())).join('');
      const reply = body + crc16(body);
      assert.ok((frames.identifierIn(reply, STORED_CRC)?.epc.length ?? 0) <= length / 8);
      const words = frames.wordsIn(reply, 2, bytesOf(body.slice(-16).padStart(16, '0')));
      assert.ok(words === undefined || length === 49 || length === 25);
    }
  });
});
