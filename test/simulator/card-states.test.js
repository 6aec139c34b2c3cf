const assert = require('node:assert/strict');
const fc = require('fast-check');
const {
  CARD_QUIRK_VARIANTS,
  CARD_TYPES,
  createCard,
} = require('../../dist/lib/simulator/cards/catalog');
const { withCrcA } = require('../../dist/lib/simulator/cards/crc-a');
const { TypeACard } = require('../../dist/lib/simulator/cards/type-a');
const { Probe, bytes, hex } = require('./probe');

const TYPE_A_CARDS = CARD_TYPES.filter((type) => createCard({ type }) instanceof TypeACard);
const classic = (quirks) => new Probe({ type: 'classic-1k', uid: '11223344', quirks });
const answers = (...heard) => heard.map(Boolean);

describe('a simulated type A card', () => {
  const arrivals = { READY: (probe) => probe.wupa(), ACTIVE: (probe) => probe.activate() };
  const surprises = {
    REQA: (probe) => probe.reqa(),
    WUPA: (probe) => probe.wupa(),
    'an unknown command': (probe) => probe.send('7700'),
    'a bad CRC': (probe) => probe.raw('30000000'),
    'a malformed frame': (probe) => probe.raw('9320', { wellFormed: false }),
    'another bit rate': (probe) => probe.raw('9320', { kbps: 212 }),
    'the wrong cascade level': (probe) => probe.raw('9520'),
    'an NVB that miscounts': (probe) => probe.raw('9321'),
  };
  for (const [state, arrive] of Object.entries(arrivals)) {
    for (const [name, surprise] of Object.entries(surprises)) {
      it(`in ${state} returns to IDLE, or to HALT if woken from there, on ${name}`, () => {
        const probe = classic();
        arrive(probe);
        surprise(probe);
        assert.ok(probe.reqa());
        probe.activate().send('5000');
        arrive(probe);
        surprise(probe);
        assert.deepEqual(answers(probe.reqa(), probe.reqa(), probe.wupa()), [false, false, true]);
      });
    }
  }

  it('answers every second poll, and only a short frame', () => {
    const probe = classic();
    assert.equal(probe.raw('26'), undefined);
    assert.deepEqual(answers(probe.reqa(), probe.reqa(), probe.reqa()), [true, false, true]);
  });

  it('is not halted by HLTA in READY', () => {
    const probe = classic();
    probe.reqa();
    probe.send('5000');
    assert.ok(probe.reqa());
  });

  it('forgets HALT only after a long enough gap in the carrier, or out of the field', () => {
    const probe = classic().activate();
    probe.send('5000');
    assert.equal(probe.resetField(4000).reqa(), undefined);
    assert.ok(probe.resetField().reqa());
    probe.activate().send('5000');
    probe.field.remove(probe.card);
    probe.field.place(probe.card);
    assert.ok(probe.reqa());
  });

  it('is deaf while it powers up', () => {
    assert.equal(classic().resetField(5100, 4900).reqa(), undefined);
    assert.ok(classic().resetField(5100, 5000).reqa());
    assert.ok(classic({ powerUpMicros: 1000 }).resetField(5100, 1000).reqa());
  });

  it('is deaf until its answer and the pause after it are over', () => {
    const probe = classic();
    probe.time = probe.reqa().endsAt + 70;
    assert.equal(probe.raw('9320'), undefined);
    assert.equal(hex(probe.raw('9320').bytes), '1122334444');
  });

  for (const [uid, atqa, parts] of [
    ['000A01B0', '0400', ['000A01B0BB']],
    ['04010203040506', '4400', ['880401028F', '0304050604']],
    ['04010203040506070809', '8400', ['880401028F', '880304058A', '0607080900']],
  ]) {
    it(`gives the UID ${uid} level by level`, () => {
      const probe = new Probe({ type: 'classic-1k', uid });
      assert.equal(hex(probe.reqa().bytes), atqa);
      parts.forEach((part, level) => {
        const sel = ['93', '95', '97'][level];
        assert.equal(hex(probe.raw(`${sel}20`).bytes), part);
        assert.equal(probe.send(`${sel}70${part}`), level < parts.length - 1 ? '04' : '08');
      });
    });
  }

  for (const reading of ['leaves-ready', 'stays-ready']) {
    it(`${reading} when another UID is called, if set to`, () => {
      const one = classic({ otherAnticollision: reading });
      const two = classic({ otherSelect: reading });
      for (const probe of [one, two]) probe.reqa();
      assert.equal(one.raw('932100', { bitCount: 17 }), undefined);
      assert.equal(two.send('93700102030404'), 'silence');
      for (const probe of [one, two]) assert.equal(!!probe.raw('9320'), reading === 'stays-ready');
    });
  }

  it('is singled out of any crowd bit by bit', () => {
    const uids = fc.uniqueArray(fc.nat(0xffffffff), { minLength: 1, maxLength: 12 });
    const property = fc.property(uids, (numbers) => {
      const placed = numbers.map((number) => number.toString(16).toUpperCase().padStart(8, '0'));
      const probe = new Probe(...placed.map((uid) => ({ type: 'classic-1k', uid })));
      const found = [];
      while (probe.reqa() ?? probe.reqa()) {
        let [known, count] = [0n, 0];
        const part = () => bytes(known.toString(16).padStart(10, '0')).reverse();
        while (count < 40) {
          const head = [0x93, 0x20 + ((count >> 3) << 4) + (count & 7)];
          const frame = Buffer.of(...head, ...part().subarray(0, Math.ceil(count / 8)));
          const heard = probe.raw(frame, { bitCount: 16 + count });
          const good =
            heard.firstCollision === undefined ? heard.bitCount : heard.firstCollision + 1;
          known |= BigInt.asUintN(good, BigInt(`0x${hex(heard.bytes.reverse())}`)) << BigInt(count);
          count += good;
        }
        assert.equal(probe.send(`9370${hex(part())}`), '08');
        found.push(hex(part()).slice(0, 8));
        probe.send('5000');
      }
      assert.deepEqual(found.sort(), placed.sort());
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('survives any frames', () => {
    const codes = [...bytes('30A0A2B0C0C1C2406061 1A1B393A3C3EA5AF50')];
    const frame = fc.tuple(fc.constantFrom(...codes), fc.uint8Array({ maxLength: 6 }));
    const property = fc.property(
      fc.constantFrom(...TYPE_A_CARDS),
      fc.array(frame),
      (type, frames) => {
        const probe = new Probe({ type });
        const uidBytes = probe.peek(0, 9);
        for (const [code, rest] of frames) {
          if (type.startsWith('classic')) probe.open(0);
          else probe.activate();
          probe.raw(withCrcA(Buffer.of(code, ...rest)));
        }
        assert.equal(probe.peek(0, 9), uidBytes);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe('the catalog of simulated cards', () => {
  it('gives each type its own UID, and its SAK and size', () => {
    const probes = TYPE_A_CARDS.map((type) => new Probe({ type }).activate());
    assert.equal(new Set(probes.map(({ card }) => card.uid)).size, TYPE_A_CARDS.length);
    assert.equal(
      probes.map(({ card, sak }) => `${card.type} ${sak} ${card.memory.length}`).join(', '),
      'classic-mini 09 320, classic-1k 08 1024, classic-2k 19 2048, classic-4k 18 4096, ' +
        'ultralight 00 64, ultralight-c 00 192, ultralight-ev1-11 00 80, ultralight-ev1-21 00 164, ' +
        'ntag203 00 168, ntag210 00 80, ntag212 00 164, ntag213 00 180, ntag215 00 540, ' +
        'ntag216 00 924, fudan-144 00 180, fudan-504 00 540, fudan-888 00 924, feiju-213 00 180, ' +
        'ntag213-tt 00 184, ntag210-micro 00 64, ultralight-nano 00 56, ntag-i2c-1k 00 936, ' +
        'ntag-i2c-plus-2k 00 936, ntag223-dna 00 240, ntag224-dna 00 304, st25tn01k 00 256, ' +
        'my-d-move 00 152, type2 00 256, phone 20 0, type4 20 2048, desfire-ev1 20 0, desfire-ev2 20 0, ' +
        'plus-s 20 2048, plus-x 20 4096, plus-se 20 1024, plus-ev1 20 2048, ' +
        'plus-x-level0 20 2048, plus-x-level1 08 2048, ntag424-dna 20 0, nfc-dep 40 2048',
    );
  });

  it('gives a phone a new UID at each power-up only', () => {
    const probe = new Probe({ type: 'phone' });
    const first = hex(probe.activate().cipherUid);
    assert.match(first, /^08/);
    assert.equal(probe.activate().card.uid, first);
    assert.notEqual(probe.resetField().card.uid, first);
  });

  it('takes the UID from an image, which it copies, unless one is given', () => {
    for (const type of ['classic-1k', 'ntag213']) {
      const { memory } = createCard({ type, uid: '04:a1:b2:c3:d4:e5:f6' });
      assert.equal(createCard({ type, memory }).uid, '04A1B2C3D4E5F6');
      const other = createCard({ type, memory, uid: bytes('04010203040506') });
      assert.equal(hex(other.memory.subarray(0, 3)), '040102');
      assert.equal(hex(memory.subarray(0, 3)), '04A1B2');
    }
  });

  it('makes a card that can be read under every quirk', () => {
    for (const quirks of CARD_QUIRK_VARIANTS) {
      assert.equal(classic(quirks).open(4).send('3004'), '00'.repeat(16), JSON.stringify(quirks));
    }
  });

  it('takes another ATQA and SAK', () => {
    const probe = new Probe({ type: 'classic-1k', atqa: '0344', sak: 0x88 });
    assert.equal(hex(probe.reqa().bytes), '4403');
    assert.equal(probe.activate().sak, '88');
  });

  it('names what is wrong with its options', () => {
    for (const [options, message] of [
      [{ type: 'constructor' }, /classic-1k/],
      [{ uid: '010203' }, /UID must be 4 or 7 or 10 bytes/],
      [{ uid: '0102030G' }, /UID/],
      [{ memory: Buffer.alloc(184) }, /16 to 180 bytes/],
      [{ sak: 256 }, /SAK/],
      [{ quirks: { overflw: 'nak' } }, /quirks are .*overflow/],
      [{ quirks: { overflow: 'wrap' } }, /wraps or saturates or nak/],
      [{ quirks: { resetMicros: '1' } }, /must be a number/],
      [{ counters: [0, 0, -1] }, /counter/],
    ]) {
      assert.throws(() => createCard({ type: 'ntag213', ...options }), {
        code: 'INVALID_INPUT',
        message,
      });
    }
  });
});
