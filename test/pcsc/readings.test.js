const assert = require('node:assert/strict');
const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { exchangeApdu } = require('../../dist/lib/cards/exchange/exchange');
const { readNdef, writeNdef } = require('../../dist/lib/cards/ndef/operations');
const { halt } = require('../../dist/lib/cards/session');
const { readPages, writePages } = require('../../dist/lib/cards/type2/pages');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { USB_MODELS, USB_QUIRK_VARIANTS } = require('../../dist/lib/simulator/pcsc/readers');
const { sampleOf } = require('../support/depth');
const { setValue, valueIn } = require('../support/purse');
const { blockOf, hex, keysOf } = require('../support/rig');
const { secureCards, ALLOWED } = require('../support/secure');
const { UsbRig } = require('../support/usb-rig');

const hasFrames = (model, { unconfirmedRawFrames = true }) =>
  ['acr122u', 'rc-s300'].includes(model) ||
  (unconfirmedRawFrames && /acr1252u|omnikey/.test(model));
const hasValues = (model, { unconfirmedValues = true }) =>
  unconfirmedValues || /acr122u|omnikey|utrust/.test(model);
const UNSUPPORTED = { code: 'UNSUPPORTED' };

async function classicJobs(rig, canCharge) {
  const card = await rig.place({ type: 'classic-1k' });
  for (const block of [4, 5]) setValue(card, block, 100);
  // In sector 1, key A may only read and subtract.
  blockOf(card, 7).set(hex('A0A1A2A3A4A5 4C378B 69 B0B1B2B3B4B5'));
  const till = keysOf('010203040506\nA0A1A2A3A4A5');
  const payment = rig.run(card, operateValue, {
    operation: 'decrement',
    block: 4,
    backup: 5,
    amount: 30,
    keys: till,
  });
  await (canCharge ? payment : assert.rejects(payment, UNSUPPORTED));
  assert.deepEqual([valueIn(card, 4), valueIn(card, 5)], canCharge ? [70, 70] : [100, 100]);

  const write = { block: 4, data: Buffer.alloc(16, 7) };
  await assert.rejects(rig.run(card, writeBlocks, { ...write, keys: till }), {
    code: 'ACCESS_DENIED',
  });
  await rig.run(card, writeBlocks, { ...write, keys: keysOf('A0A1A2A3A4A5\nB0B1B2B3B4B5') });
  await rig.run(card, halt);
  await assert.rejects(rig.run(card, readBlocks, { block: 4 }), { code: 'AUTH_FAILED' });
  assert.deepEqual(await rig.run(card, readBlocks, { block: 4, keys: till }), write.data);
}

async function tagJobs(rig, takesPasswords) {
  const tag = await rig.place({ type: 'ntag213' });
  assert.equal(rig.reader.cards[0].type, takesPasswords ? 'ntag213' : 'type2');
  const text = 'x'.repeat(120);
  await rig.run(tag, writeNdef, { message: encodeMessage(text) });
  assert.equal((await rig.run(tag, readNdef))[0].data, text);
  await assert.rejects(rig.run(tag, writePages, { page: 0x28, data: hex('FFFFFFFF') }), {
    code: 'PROTECTED',
  });

  const locked = createCard({ type: 'ntag213', uid: '04112233445566' });
  locked.memory.set(hex('04000004 80000000 11223344'), 0x29 * 4);
  await rig.place(locked);
  const write = { page: 4, data: hex('0102030405060708') };
  const withPassword = () => rig.run(locked, writePages, { ...write, keys: keysOf('11223344') });
  if (takesPasswords) {
    await assert.rejects(rig.run(locked, writePages, write), {
      code: /ACCESS_DENIED|OUTCOME_UNKNOWN/,
    });
    await assert.rejects(rig.run(locked, readPages, { page: 4, keys: keysOf('99999999') }), {
      code: 'AUTH_FAILED',
    });
    await withPassword();
    assert.deepEqual(locked.memory.subarray(16, 24), write.data);
  } else {
    await assert.rejects(withPassword(), UNSUPPORTED);
    assert.equal(locked.writeCount, 0);
  }
}

async function apduJobs(rig) {
  const card = await rig.place({ type: 'desfire-ev2' });
  assert.equal(rig.reader.cards[0].type, 'desfire');
  const door = secureCards();
  await rig.run(card, (session) => door.prepare(session, ALLOWED));
  assert.equal(await rig.run(card, (session) => door.prove(session)), card.uid);
  await assert.rejects(rig.run(card, exchangeApdu, { data: hex('FFD7000405 0200000001') }), {
    code: 'INVALID_INPUT',
  });

  const typeB = await rig.place({ type: 'type4-b' });
  assert.equal(rig.reader.cards[0].technology, 'iso14443b');
  await rig.run(typeB, writeNdef, { message: encodeMessage('hello') });
  assert.equal((await rig.run(typeB, readNdef))[0].data, 'hello');
}

/** One model of each dialect meets every reading. */
const SWEPT = ['acr122u', 'acr1252u', 'omnikey-5022', 'utrust-3700', 'generic'];

describe('each USB reader, under each reading of an unconfirmed fact', () => {
  for (const model of sampleOf(USB_MODELS, 3)) {
    for (const usbQuirks of [
      {},
      ...(SWEPT.includes(model) ? sampleOf(USB_QUIRK_VARIANTS, 2, model) : []),
    ]) {
      it(`${model} with ${JSON.stringify(usbQuirks)}`, async () => {
        const rig = await UsbRig.start({ model, usbQuirks });
        await classicJobs(rig, hasValues(model, usbQuirks));
        await tagJobs(rig, hasFrames(model, usbQuirks));
        await apduJobs(rig);
        await rig.stop();
        const lacking =
          usbQuirks.unconfirmedValues === false || usbQuirks.unconfirmedRawFrames === false;
        const leftOpen = rig.leftOpen.filter((what) => !lacking || what.startsWith('a '));
        assert.deepEqual([leftOpen, rig.logs, rig.story.length], [[], [], 9]);
      });
    }
  }
});
