const assert = require('node:assert/strict');
const fc = require('fast-check');
const { KeyEventParser } = require('../../dist/lib/bus/keyboard-events');
const { Typing } = require('../../dist/lib/front-ends/keyboard/typing');
const { Typist } = require('../support/keyboard');

/** `read` hands over what has been typed, or these bytes, `ms` after the read before. */
function listen({ longBytes = 8, atOpening } = {}) {
  const typist = new Typist(longBytes);
  const parser = new KeyEventParser({ longBytes, isLittleEndian: true });
  const desk = { typist, taps: [], skipped: [], time: 0, stall: 0 };
  let bytes;
  const readDevice = () => {
    desk.time += desk.stall;
    return parser.parse(bytes);
  };
  const typing = new Typing({ now: () => desk.time }, readDevice, {
    tapped: (text) => desk.taps.push(text),
    skipped: (why) => desk.skipped.push(why),
  });
  desk.read = (ms = 10, chunk = typist.take()) => {
    [desk.time, bytes] = [desk.time + ms, chunk];
    typing.listen();
    return desk.taps;
  };
  atOpening?.(typist);
  bytes = typist.take();
  typing.join();
  return desk;
}

describe('the keys of a keyboard reader', () => {
  it('give each text whole, in events of either size that are cut anywhere', () => {
    const text = fc.string({ unit: 'grapheme-ascii', minLength: 1, maxLength: 20 });
    const tap = fc.tuple(
      text.filter((one) => /^[ -~]+$/.test(one)),
      fc.constantFrom('ENTER', 'KPENTER', 'TAB', 'pause'),
    );
    const sizes = fc.array(fc.integer({ min: 30, max: 900 }), { minLength: 1 });
    const check = (taps, longBytes, cuts) => {
      const desk = listen({ longBytes });
      for (const [typed, end] of taps) {
        desk.typist.type(typed);
        if (end === 'pause') desk.typist.wait(250);
        else desk.typist.press(end);
      }
      const bytes = desk.typist.take();
      for (let [at, turn] = [0, 0]; at < bytes.length; turn++) {
        desk.read(10, bytes.subarray(at, (at += cuts[turn % cuts.length])));
      }
      assert.deepEqual([desk.read(500), desk.skipped], [taps.map(([typed]) => typed), []]);
    };
    fc.assert(fc.property(fc.array(tap), fc.constantFrom(4, 8), sizes, check), { seed: 14 });
  });

  it('cover all of printable ASCII, a byte at a time, and the keypad', () => {
    const { typist, read } = listen();
    const ascii = String.fromCharCode(...Array.from({ length: 95 }, (_, at) => 32 + at));
    for (const byte of typist.type(`${ascii}\n`).take()) read(0, Buffer.of(byte));
    const pad = [...'0123456789', 'DOT', 'COMMA', 'MINUS', 'PLUS', 'ASTERISK', 'SLASH', 'EQUAL'];
    typist.press('NUMLOCK', ...pad.map((name) => `KP${name}`), 'KPENTER', 'NUMLOCK');
    assert.deepEqual(read(), [ascii, '0123456789.,-+*/=']);
  });

  it('are read in big-endian order too', () => {
    const parser = new KeyEventParser({ longBytes: 4, isLittleEndian: false });
    assert.deepEqual(parser.parse(Buffer.from('00000002000003e80001001c00000001', 'hex')), [
      { kind: 'down', code: 28, time: 2001 },
    ]);
  });

  it('follow both Shift keys and Caps Lock, and ignore repeats and empty lines', () => {
    const { typist, read, skipped } = listen();
    typist.key('RIGHTSHIFT', 1).type('aB').type('c').key('RIGHTSHIFT', 0).type('d\n\n');
    typist.key('7', 1).key('7', 2).key('7', 2).key('7', 0).type('\n').press('DOWN').wait(900);
    for (let turn = 0; turn < 2; turn++) typist.press('CAPSLOCK').type('e0F\n').press('CAPSLOCK');
    for (let turn = 0; turn < 2; turn++) typist.press('CAPSLOCK').type('a1\n').wait(900);
    assert.deepEqual([read(), skipped], [['ABCd', '7', 'E0f', 'E0f', 'A1', 'A1'], []]);
  });

  it('are not split by a stall, between reads or in one', () => {
    const desk = listen();
    const { typist, read } = desk;
    for (const [digits, ms, stall] of [
      ['00', 10, 0],
      ['12', 5000, 0],
      ['34', 10, 5000],
      ['', 10, 0],
      ['', 10, 5000],
      ['56\n', 10, 0],
    ]) {
      typist.type(digits);
      desk.stall = stall;
      read(ms);
    }
    assert.deepEqual(desk.taps, ['00123456']);
  });

  it('end with no end key only after the time that unplugging takes to show', () => {
    const { typist, read } = listen();
    typist.type('12').wait(230).type('34');
    read();
    assert.deepEqual(read(499), []);
    assert.deepEqual(read(1), ['1234']);
  });

  const FLAWS = {
    'dropped events': [
      (typist) => typist.key('LEFTSHIFT', 1).wait(900).event('EV_SYN', 'SYN_DROPPED', 0),
      /too busy/,
    ],
    'a key that is no character': [(typist) => typist.press('LEFTALT'), /no character/],
    'too many characters': [(typist) => typist.type('9'.repeat(125)), /more than 128/],
  };
  for (const [name, [spoil, why]] of Object.entries(FLAWS)) {
    for (const [ending, end] of [
      ['Enter', (typist) => typist.type('\n')],
      ['a pause', (typist) => typist.wait(250)],
    ]) {
      it(`give no part of a tap with ${name} that ends with ${ending}, and then go on`, () => {
        const { typist, read, skipped } = listen();
        end(spoil(typist.type('12')).type('34'));
        typist.type(`${'5'.repeat(128)}\n`);
        assert.deepEqual(read(), ['5'.repeat(128)]);
        assert.equal(skipped.length, 1);
        assert.match(skipped[0], why);
      });
    }
  }

  it('give no end of a tap that was under way at the opening, wherever it was', () => {
    const whole = new Typist(8).type('00Ab\n').take();
    for (let from = 24; from < whole.length; from += 24) {
      const rest = whole.subarray(from);
      const { typist, read } = listen({ atOpening: (typist) => (typist.take = () => rest) });
      delete typist.take;
      typist.wait(100).type('0815\n');
      assert.deepEqual(read(), ['0815'], `from byte ${from}`);
    }
    const { typist, read, skipped } = listen({ atOpening: (typist) => typist.type('12') });
    typist.type('34\n56\n');
    assert.deepEqual(read(), ['56']);
    assert.match(skipped.join(), /being opened/);
  });
});
