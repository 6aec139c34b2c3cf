const assert = require('node:assert/strict');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { AIR_FAULTS } = require('../../dist/lib/simulator/field');
const { createUsbReader, USB_MODELS } = require('../../dist/lib/simulator/pcsc/readers');
const { systemClock } = require('../../dist/lib/clock');
const { Field } = require('../../dist/lib/simulator/field');
const { describeWithShared, sharedJson } = require('../support/shared');
const bench = require('./usb-bench');

const { BEGIN, DONE, END, KEEP_KEY, LOAD_KEY, LOG_IN, SELECT_ECHO, TYPE_A, UID } = bench;
const { bytes, framed, passedThrough, text, usbBench } = bench;
const VALUE_100 = '640000009BFFFFFF6400000004FB04FB';
const NTAG_VERSION = '0004040201000F03';

async function loggedIn(model, options) {
  const rig = await usbBench(model, 'classic-1k', options);
  const load = model.startsWith('omnikey') ? KEEP_KEY : LOAD_KEY;
  assert.equal(await rig.ask(load, LOG_IN, `FFD6000410 ${VALUE_100}`), '9000');
  return { ...rig, value: (block = 4) => rig.card.memory.readInt32LE(block * 16) };
}

describeWithShared('the simulated USB readers, against published bytes', () => {
  const TYPE_B = { uid: '12234556', applicationData: '1253544E', protocolInfo: '3381C3' };
  /** There is no simulated Topaz or 125 kHz card. */
  const SOURCES = {
    'MIFARE Classic 1K': ['acr122u', 'classic-1k'],
    'Ultralight family, NTAG21x too': ['acr122u', 'ntag215'],
    'Ultralight C': ['omnikey-5022', 'ultralight-c', { quirks: { namesType2Products: true } }],
    'FeliCa 212 on an ACR122U': ['acr122u', 'felica'],
    'type A, SAK 88 (Infineon Classic 1K)': ['acr122u', { type: 'classic-1k', sak: 0x88 }],
    'ICODE SLI': ['omnikey-5022', 'icode-slix'],
    'ISO 15693, no name': ['omnikey-5022', 'st25dv16k'],
    DESFire: ['acr1252u', 'desfire-ev1'],
    'DESFire, the whole ATS as historical bytes': ['acr122u', 'desfire-ev1'],
    'type B, the ATQB as historical bytes': ['acr122u', { type: 'type-b', ...TYPE_B }],
  };
  for (const [name, source] of Object.entries(SOURCES)) {
    it(`makes the ATR of: ${name}`, async () => {
      const { atr } = sharedJson('vectors/pcsc.json').atr.find(({ card }) => card === name);
      assert.equal((await usbBench(...source)).atr, atr);
    });
  }

  it("gives an ACR122U's answers", async () => {
    const empty = await usbBench('acr122u');
    const classic = await loggedIn('acr122u');
    const ultralight = await usbBench('acr122u', 'ultralight-c');
    const version = `04010100021805 04010100021805 ${'00'.repeat(14)}`;
    const desfire = await usbBench('acr122u', { type: 'desfire-ev1', version });
    const senders = [
      [/^FF00/, empty.escape],
      [/^FF/, classic.ask],
      [/^1A/, ultralight.ask],
      [/^/, async (command) => (await desfire.cycle()) && desfire.ask(command)],
    ];
    for (const { command, answer, meaning } of sharedJson('vectors/pcsc.json').acr122u) {
      const [, send] = senders.find(([start]) => start.test(command));
      assert.equal(await send(command), answer, meaning);
    }
  });
});

for (const model of USB_MODELS) {
  describe(`the simulated ${model}`, () => {
    it('reads and writes a Classic, and after a refusal only once it has had a power cycle', async () => {
      const { ask, cycle, reset, wait, value, reader } = await loggedIn(model);
      assert.equal(value(), 100);
      await wait();
      assert.equal(await ask('FFB0000410'), `${VALUE_100}9000`);
      assert.equal(await ask('FFB0000810'), model === 'acr122u' ? '6300' : '6982');
      await wait();
      await reset();
      assert.equal(await ask(LOG_IN), model === 'acr122u' ? '6300' : '6983');
      await cycle();
      assert.equal(await ask('FF8800046000', 'FFB0000410'), `${VALUE_100}9000`);
      assert.deepEqual(reader.misuses, []);
    });

    it('writes pages one at a time, and reads four at the most', async () => {
      const { ask, card } = await usbBench(model, 'ntag213');
      assert.equal(await ask('FFD6000504 01020304'), '9000');
      assert.equal(text(card.memory.subarray(20, 24)), '01020304');
      assert.equal(await ask('FFB0000504'), '010203049000');
      const tooLong = model === 'acr122u' ? '6300' : '6700';
      assert.equal(await ask('FFB0000420'), tooLong);
      assert.equal(await ask(`FFD6000410 ${VALUE_100}`), tooLong);
    });

    for (const type of ['phone', 'type-b']) {
      it(`carries chained APDUs to a ${type}, whose state outlasts the polls`, async () => {
        const { ask, wait, changes } = await usbBench(model, type);
        const data = 'A5'.repeat(200);
        await ask(SELECT_ECHO);
        await wait();
        assert.equal(await ask(`80EE0101C8 ${data}`), `${data}${data}9000`);
        assert.deepEqual(changes, []);
      });
    }

    it('notices a removal late, and gives the UID from its cache until then', async () => {
      const { ask, field, card, wait, changes } = await usbBench(model, 'ntag213');
      field.remove(card);
      assert.equal(await ask(UID), `${card.uid}9000`);
      assert.equal(await ask('FFB0000010'), model === 'acr122u' ? '6300' : '6982');
      assert.deepEqual(changes, []);
      await wait();
      assert.deepEqual(changes, [false]);
      assert.equal(await ask(UID), undefined);
    });

    it('finds an ISO 15693 tag only if the real one does', async () => {
      const { reader } = await usbBench(model, 'icode-slix');
      assert.equal(reader.hasCard, ['omnikey-5022', 'rc-s300', 'generic'].includes(model));
    });
  });
}

describe('the dialects of the simulated USB readers', () => {
  const VALUES = {
    acs: ['FFD7000405 01 00000105', 'FFD7000405 02 00000002'],
    standard: ['FFC200030B A009 800104 8104 05010000', 'FFC200030B A109 800104 8104 02000000'],
    omnikey: ['FFD4000404 05010000', 'FFD8000404 02000000'],
    identiv: ['FFF0000406 C104 05010000', 'FFF0000406 C004 02000000'],
  };
  const SPOKEN = {
    acr122u: ['acs'],
    acr1252u: ['acs'],
    'omnikey-5022': ['standard', 'omnikey'],
    'omnikey-5422': ['standard', 'omnikey'],
    'utrust-3700': ['identiv'],
    'rc-s300': ['standard'],
    generic: ['standard'],
  };
  for (const model of USB_MODELS) {
    it(`has ${model} take its own value commands, and note the others as misuses`, async () => {
      for (const [dialect, commands] of Object.entries(VALUES)) {
        const { ask, value, reader } = await loggedIn(model);
        await ask(...commands);
        const isOwn = SPOKEN[model].includes(dialect);
        assert.equal(value() === 100 + 0x105 - 2, isOwn, dialect);
        assert.deepEqual(reader.misuses, isOwn ? [] : commands.map(bytes).map(text), dialect);
      }
    });
  }

  it("overwrites a sector when an Identiv gets ACS's value command", async () => {
    const { ask, card } = await loggedIn('utrust-3700');
    card.memory.fill(0x55, 80, 112);
    assert.equal(await ask('FFD7000505 01 00000007'), '9000');
    assert.equal(text(card.memory.subarray(64, 112)), '0100000007'.padEnd(96, '0'));
  });

  it('stores, copies and reads a signed value on an ACS', async () => {
    const { ask, value } = await loggedIn('acr122u');
    assert.equal(await ask('FFB1000604'), '6300');
    assert.equal(
      await ask('FFD7000505 00 FFFFFFFC', 'FFD7000502 0304', 'FFB1000404'),
      'FFFFFFFC9000',
    );
    assert.deepEqual([value(4), value(5)], [-4, -4]);
  });

  it('shows what each key slot holds, and refuses the slots that a model lacks', async () => {
    const { ask, reader } = await usbBench('acr122u', 'classic-1k');
    for (const refused of [LOG_IN, KEEP_KEY, 'FF82000206 FFFFFFFFFFFF']) {
      assert.equal(await ask(refused), '6300');
    }
    await ask(LOAD_KEY, bench.WRONG_KEY, 'FF82000006 000000000000');
    assert.deepEqual(Object.fromEntries([...reader.keySlots].map(([at, key]) => [at, text(key)])), {
      'volatile:0': '000000000000',
      'volatile:1': '010203040506',
    });
    assert.deepEqual([...(await loggedIn('omnikey-5022')).reader.keySlots.keys()], ['kept:0']);
  });

  it("passes frames through an ACR122U's PN532, but no extended APDU", async () => {
    const tag = await usbBench('acr122u', 'ntag213');
    assert.equal(await tag.ask(passedThrough('60')), `D54300${NTAG_VERSION}9000`);
    assert.equal(await tag.ask('FF00000002 D47E'), '6300');
    const phone = await usbBench('acr122u', 'phone');
    assert.equal(await phone.ask(SELECT_ECHO, '80EE0000 000001 55'), '6300');
    const other = await usbBench('acr1252u', 'phone');
    assert.equal(await other.ask(SELECT_ECHO, '80EE0000 000001 55'), '559000');
  });

  it('drives the LEDs and the buzzer, and answers when they are done', async () => {
    const { escape, reader, clock } = await usbBench('acr122u');
    const start = clock.now();
    assert.equal(await escape('FF00404E04 02010301'), '9002');
    assert.ok(clock.now() - start >= 900);
    const signal = { red: false, green: true, blinks: { red: 3, green: 0 }, buzzMs: 600 };
    assert.deepEqual(reader.signals, [signal]);
    assert.equal(reader.beepsOnArrival, true);
    await escape('FF00520000');
    assert.equal(reader.beepsOnArrival, false);
    assert.equal(await escape('E0000028010A'), undefined);
    const newer = await usbBench('acr1252u');
    await newer.escape('E00000290101');
    await newer.escape('E0000028010A');
    assert.deepEqual(
      newer.reader.signals.map(({ red, buzzMs }) => [red, buzzMs]),
      [
        [true, 0],
        [true, 100],
      ],
    );
  });

  it('finds no card while an ACR122U has been told not to poll', async () => {
    const { escape, field, wait, changes } = await usbBench('acr122u');
    assert.equal(await escape('FF00517F00'), '907F');
    field.place(createCard({ type: 'ntag213' }));
    await wait();
    assert.deepEqual(changes, []);
    await escape('FF0051FF00');
    await wait();
    assert.deepEqual(changes, [true]);
  });
});

describe("a simulated reader's transparent session", () => {
  const heard = (data) => `C00300900092010096020000${data}9000`;

  it('carries frames, reports damage and silence, and stops the polling until it ends', async () => {
    const { ask, field, card, wait, changes } = await usbBench('acr1252u', 'ntag213');
    assert.equal(await ask(framed('60')), 'C0030163019000');
    assert.equal(await ask(BEGIN, TYPE_A, framed('60')), heard(`9708${NTAG_VERSION}`));
    field.interference = () => 'damage-answer';
    assert.match(await ask(framed('60')), /^C00300900092010096020[14]0097/);
    field.remove(card);
    assert.equal(await ask(framed('60')), 'C0030264019000');
    assert.equal(await ask('FFC2000103 950560'), 'C0030167009000');
    assert.equal(await ask('FFC2000002 8500'), 'C003016A819000');
    await wait();
    assert.deepEqual(changes, []);
    assert.equal(await ask(END), DONE);
    await wait();
    assert.deepEqual(changes, [false]);
  });

  it('reaches an ISO 15693 tag', async () => {
    const { ask, card } = await usbBench('omnikey-5022', 'icode-slix');
    await ask(BEGIN, 'FFC2000204 8F020203 00');
    assert.equal(await ask(framed('022101 01020304')), heard('970100'));
    assert.equal(text(card.memory.subarray(4, 8)), '01020304');
  });

  it('needs the timer on an RC-S300, and a gap in the field before a FeliCa poll', async () => {
    const { ask, card } = await usbBench('rc-s300', 'felica');
    const poll = '0600FFFF0000';
    assert.equal(await ask(BEGIN, 'FFC2000204 8F020300 00', framed(poll)), 'C0030264019000');
    assert.equal(await ask('FF50000002 8300 00', 'FF50000002 8400 00'), DONE);
    assert.equal(await ask(`FFC2000108 9506 ${poll} 00`), 'C0030163019000');
    assert.match(await ask(framed(poll)), new RegExp(`97121201${card.uid}`));
  });

  it('is a misuse on an unknown reader', async () => {
    const { ask, reader } = await usbBench('generic', 'ntag213');
    assert.equal(await ask(BEGIN), '6A81');
    assert.deepEqual(reader.misuses, [text(bytes(BEGIN))]);
  });
});

describe('a simulated USB reader in its field', () => {
  it('changes a value once or not at all, and claims no false success, whichever frame is hit', async () => {
    const outcomes = new Set();
    for (const fault of AIR_FAULTS.filter((name) => name !== 'pull-during')) {
      for (const struck of [0, 1, 2]) {
        const { ask, field, value } = await loggedIn('acr122u');
        field.interference = (_, index) => (index === struck ? fault : undefined);
        outcomes.add(`${await ask('FFD7000405 02 00000001')} ${value()}`);
      }
    }
    assert.deepEqual([...outcomes].sort(), ['6300 100', '6300 99', '9000 99']);
  });

  for (const [type, uids] of [
    ['classic-1k', ['11223344', '11223345']],
    ['icode-slix', ['E004015012345678', 'E004015012B45678']],
  ]) {
    it(`holds one ${type} of two, and then the other`, async () => {
      const { field, ask, wait, reset, changes } = await usbBench('generic', undefined, {
        quirks: { vicinityUid: 'high-first' },
      });
      for (const uid of uids) field.place(createCard({ type, uid }));
      const seen = [];
      while (field.cards.length) {
        await wait();
        await reset();
        seen.push((await ask(UID)).slice(0, -4));
        const held = field.cards.find(({ uid }) => uid === seen.at(-1));
        assert.ok(held);
        field.remove(held);
      }
      assert.deepEqual(seen.sort(), uids);
      assert.deepEqual(changes, [true, false, true]);
    });
  }

  for (const endless of ['waiting', 'chaining']) {
    it(`gives up on a phone that keeps ${endless}`, async () => {
      const { ask } = await usbBench('acr122u', { type: 'phone', endless });
      assert.equal(await ask(SELECT_ECHO), '6300');
    });
  }

  it('answers nothing for a card without power', async () => {
    const { ask, clock, reader } = await usbBench('generic', 'ntag213');
    await clock.run(reader.powerDown());
    assert.equal(await ask(UID), undefined);
  });

  it('keeps a bounded log, and leaves no timer or field behind when closed', async () => {
    const { ask, clock, field, reader, wait, changes } = await usbBench('generic', 'ntag213');
    await ask(...Array(2100).fill(UID), 'FFB0000010');
    assert.deepEqual([reader.commands.length, reader.commands.at(-1)], [2000, 'FFB0000010']);
    reader.close();
    await wait();
    assert.deepEqual([clock.pendingTimers, field.carrierOn, changes], [0, false, [false]]);
    assert.equal(await ask(UID), undefined);
  });

  it('runs on the real clock', async () => {
    const field = new Field();
    const reader = createUsbReader({ model: 'acr122u', clock: systemClock, field, pollMs: 10 });
    try {
      field.place(createCard({ type: 'ntag213' }));
      await new Promise((resolve) => reader.watch(resolve));
      await reader.powerUp();
      const answer = await reader.transmit(bytes(passedThrough('60')));
      assert.equal(text(answer), `D54300${NTAG_VERSION}9000`);
    } finally {
      reader.close();
    }
  });

  it('refuses options that it does not know', async () => {
    await assert.rejects(usbBench('acr123'), /Choose one of acr122u/);
    await assert.rejects(usbBench('generic', '', { pollMs: 0 }), /pollMs/);
    await assert.rejects(usbBench('generic', '', { quirks: { warm: 1 } }), /no quirk/);
    await assert.rejects(usbBench('generic', '', { quirks: { warmReset: 1 } }), /takes nothing/);
  });
});
