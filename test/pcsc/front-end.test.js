const assert = require('node:assert/strict');
const { readAnyBlocks } = require('../../dist/lib/cards/blocks');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { exchangeApdu, exchangeRaw } = require('../../dist/lib/cards/exchange/exchange');
const { halt } = require('../../dist/lib/cards/session');
const { readPages } = require('../../dist/lib/cards/type2/pages');
const { parseAtr } = require('../../dist/lib/front-ends/pcsc/atr');
const { objectsOf } = require('../../dist/lib/front-ends/pcsc/commands');
const { knownDialectOf } = require('../../dist/lib/front-ends/pcsc/dialects');
const { choicesOf, findReader } = require('../../dist/lib/front-ends/pcsc/reader-names');
const { configure } = require('../../dist/lib/settings/reader');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { seeded } = require('../support/noise');
const { setValue, valueIn } = require('../support/purse');
const { hex, keysOf, startRig } = require('../support/rig');
const { describeWithShared, sharedJson } = require('../support/shared');
const { UsbRig } = require('../support/usb-rig');

describeWithShared("the ATRs of real readers' cards", () => {
  it('give each card its kind', () => {
    const kinds = sharedJson('vectors/pcsc.json').atr.map(({ atr, historical }) => {
      const kind = parseAtr(hex(atr));
      assert.deepEqual(kind?.historical, historical && hex(historical));
      return kind && [kind.technology ?? kind.kind, kind.type].join(' ').trim();
    });
    assert.deepEqual(kinds, [
      ...['A classic-1k', 'A type2', 'A type2', 'A unknown', 'F unknown', 'A classic-1k'],
      ...['V unknown', 'V unknown', undefined, 'iso-dep', 'iso-dep', 'iso-dep'],
    ]);
  });
});

describe("a USB reader's answers", () => {
  it('never make the parsers throw', () => {
    const random = seeded(14);
    const pieces = [
      '3B8F8001',
      '804F0CA000000306',
      '97',
      '81',
      '82',
      '5F',
      'C003',
      '00',
      'FF',
      '80',
    ];
    const piece = () => pieces[Math.floor(random() * pieces.length)];
    for (let round = 0; round < 5000; round++) {
      const bytes = hex(Array.from({ length: round % 14 }, piece).join(''));
      assert.doesNotThrow(() => [parseAtr(bytes), objectsOf(bytes)], bytes.toString('hex'));
    }
    assert.deepEqual(
      [...objectsOf(hex('5F46 01 AA 97 81 02 BBCC 96 05 00'))],
      [
        [0x5f46, hex('AA')],
        [0x97, hex('BBCC')],
      ],
    );
  });
});

describe("a USB reader's name", () => {
  const [SAM, PICC] = ['SAM] 00 00', 'PICC] 01 00'].map(
    (end) => `ACS ACR1252 Dual Reader [ACR1252 Dual Reader ${end}`,
  );
  const OTHERS = ['Yubico YubiKey OTP+FIDO+CCID 02 00', 'Alcor Micro AU9540 03 00'];

  it('finds the contactless one, by any part and in any case', () => {
    const names = [...OTHERS, SAM, PICC];
    assert.deepEqual(
      ['', 'acr1252', 'sam', 'ALCOR  micro', 'sony'].map((part) => findReader(names, part)),
      [PICC, PICC, SAM, OTHERS[1], undefined],
    );
    assert.equal(findReader([SAM, OTHERS[0]], ''), undefined);
  });

  it('is offered without the numbers that change, unless two are alike', () => {
    assert.deepEqual(choicesOf([SAM, PICC, 'ACS ACR122 0', 'ACS ACR122 1']), [
      PICC.slice(0, -6),
      'ACS ACR122 0',
      'ACS ACR122 1',
    ]);
  });

  it('gives a dialect only to the models that are known to have it', () => {
    assert.equal(knownDialectOf('ACS ACR122 0').frames, 'pass-through');
    for (const name of [
      'ACS ACR1222L 3S PICC Reader 00 00',
      'OMNIKEY CardMan 5321',
      'Identiv uTrust 2700 R',
    ]) {
      assert.equal(knownDialectOf(name), undefined, name);
    }
  });

  it("keeps an ACR122U under another name from getting an ACR122U's commands", async () => {
    const rig = await UsbRig.start({ name: 'No-name NFC' });
    const card = await rig.place();
    setValue(card, 4, 100);
    await assert.rejects(
      rig.run(card, operateValue, { operation: 'decrement', block: 4, amount: 1 }),
    );
    await assert.rejects(rig.clock.run(rig.reader.control({ operation: 'signal' })), {
      code: 'UNSUPPORTED',
    });
    await rig.place({ type: 'ntag213' });
    assert.deepEqual(
      rig.usb.commands.filter((command) => /^FF(00|D7)/.test(command)),
      [],
    );
    assert.equal(valueIn(card, 4), 100);
  });
});

describe('a USB reader', () => {
  it("ignores the chip's settings that the form keeps", () => {
    const kept = { chip: 'mfrc500', speed: 'fast', resetPin: '?', detection: 'lpcd-standby' };
    assert.deepEqual(configure({ bus: 'pcsc', ...kept }), configure({ bus: 'pcsc' }));
  });

  for (const vicinityUid of ['low-first', 'high-first']) {
    it(`reports FeliCa and ISO 15693 (${vicinityUid}) as a chip does, but reaches no memory`, async () => {
      const rig = await UsbRig.start({ model: 'rc-s300', usbQuirks: { vicinityUid } });
      for (const [type, uid, technology] of [
        ['icode-slix', undefined, 'iso15693'],
        ['felica', '012E0102030405E0', 'felica'],
      ]) {
        const card = await rig.place({ type, uid });
        assert.deepEqual(
          rig.reader.cards.map((each) => [each.type, each.technology]),
          [[type, technology]],
        );
        await assert.rejects(rig.run(card, readAnyBlocks, { block: 0 }), { code: 'UNSUPPORTED' });
        await rig.run(card, halt);
      }
    });
  }

  it('reports only the technologies that are ticked', async () => {
    const rig = await UsbRig.start({ settings: { technologies: 'felica' } });
    const card = createCard({ type: 'classic-1k' });
    rig.field.place(card);
    await rig.clock.advance(2000);
    rig.field.remove(card);
    const felica = await rig.place({ type: 'felica' });
    assert.deepEqual(rig.story, [`arrived ${felica.uid}`]);
  });

  it("keeps a phone's visit through a halt, although its UID changes", async () => {
    const rig = await UsbRig.start();
    await rig.place({ type: 'phone' });
    const [phone] = rig.reader.cards;
    await rig.run(phone, exchangeApdu, { data: hex('00A4040000') });
    await rig.run(phone, halt);
    assert.equal((await rig.run(phone, exchangeApdu, { data: hex('00A4040000') })).length, 2);
    await rig.clock.advance(3000);
    assert.deepEqual([phone.randomUid, rig.story.length], [true, 1]);
  });

  it('takes 63 00 for a lost command, and refuses what it cannot carry', async () => {
    const rig = await UsbRig.start();
    const card = await rig.place({ type: 'desfire-ev1' });
    await assert.rejects(
      rig.run(card, exchangeApdu, { data: Buffer.alloc(262) }),
      /1 to 261 bytes/,
    );
    rig.field.interference = ({ bytes }) => (bytes.includes(0x90) ? 'pull-after' : undefined);
    await assert.rejects(rig.run(card, exchangeApdu, { data: hex('9060000000') }), {
      code: 'OUTCOME_UNKNOWN',
    });
  });

  it('sends raw frames where it has a way to', async () => {
    const getVersion = { data: hex('60'), timeout: 5 };
    for (const model of ['acr122u', 'omnikey-5022']) {
      const rig = await UsbRig.start({ model });
      const tag = await rig.place({ type: 'ntag213' });
      assert.deepEqual(await rig.run(tag, exchangeRaw, getVersion), hex('0004040201000F03'));
    }
    const rig = await UsbRig.start({ model: 'generic' });
    await assert.rejects(rig.run(await rig.place({ type: 'ntag213' }), exchangeRaw, getVersion), {
      code: 'UNSUPPORTED',
    });
  });

  it('ends a transparent session that a killed program has left open', async () => {
    const rig = await UsbRig.start({ model: 'acr1252u' });
    const card = await rig.place();
    await rig.stop();
    await rig.clock.run(rig.usb.transmit(hex('FFC2000002810000')));
    assert.equal(rig.usb.inSession, true);
    rig.reader.start();
    assert.deepEqual(await rig.run(card, readBlocks, { block: 4 }), Buffer.alloc(16));
  });

  it('shows no key and no data in its trace', async () => {
    const rig = await UsbRig.start({ settings: { trace: 'bus' } });
    const card = await rig.place();
    card.memory.fill(0xc5, 64, 80).set(hex('A7A7A7A7A7A7'), 112);
    await rig.run(card, readBlocks, { block: 4, keys: keysOf('A7A7A7A7A7A7') });
    const tag = await rig.place({ type: 'ntag213' });
    await assert.rejects(rig.run(tag, readPages, { page: 4, keys: keysOf('A7A7A7A7') }));
    const trace = rig.logs.map(({ text }) => text).join('\n');
    assert.match(trace, /^pcsc: FF B0 00 04 \(5 bytes\) > 90 00 \(18 bytes\)$/m);
    assert.doesNotMatch(trace, /A7|C5/);
  });
});

describe("a USB reader's light and buzzer", () => {
  const control = (rig, operation, rest) =>
    rig.clock.run(rig.reader.control({ operation, ...rest }));

  it('flash and beep as asked, and leave the card alone', async () => {
    const rig = await UsbRig.start();
    await rig.place();
    await control(rig, 'signal');
    await control(rig, 'signal', { light: 'Red', count: '3', duration: 200 });
    await control(rig, 'signal', { light: 'orange', sound: 'none' });
    await control(rig, 'signal', { light: 'none', duration: 5000 });
    assert.deepEqual(
      rig.usb.signals.map(({ blinks, buzzMs }) => [blinks.red, blinks.green, buzzMs]),
      [
        [0, 1, 300],
        [3, 0, 600],
        [1, 1, 0],
        [0, 0, 5000],
      ],
    );
    assert.equal(rig.story.length, 1);
  });

  it('need a card, or else escape commands', async () => {
    await assert.rejects(control(await UsbRig.start(), 'signal'), {
      code: 'NO_CARD',
      message: /escape commands/,
    });
    const rig = await UsbRig.start({ allowsEscapes: true });
    await control(rig, 'signal');
    assert.equal(rig.usb.signals.length, 1);
  });

  it('keep the beep at a tap off, from the next card on and after replugging', async () => {
    const rig = await UsbRig.start();
    await control(rig, 'tap-beep-off');
    await rig.place();
    assert.equal(rig.usb.beepsOnArrival, false);
    await rig.unplug();
    await rig.plug();
    await rig.until(() => !rig.usb.beepsOnArrival);
    await control(rig, 'tap-beep-on');
    assert.equal(rig.usb.beepsOnArrival, true);
  });

  it('refuse what is wrong, too long, or for a chip', async () => {
    const rig = await UsbRig.start();
    for (const request of [{ light: 'blue' }, { duration: 50 }, { count: 9, duration: 300 }]) {
      await assert.rejects(control(rig, 'signal', request), { code: 'INVALID_INPUT' });
    }
    await assert.rejects(control(rig, 'field-off'), { code: 'UNSUPPORTED' });
    await assert.rejects(control(await startRig(), 'signal'), { code: 'UNSUPPORTED' });
    assert.equal((await control(rig, 'info')).chip, 'ACS ACR122U PICC Interface');
  });
});
