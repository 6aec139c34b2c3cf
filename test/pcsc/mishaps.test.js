const assert = require('node:assert/strict');
const { authenticate } = require('../../dist/lib/cards/classic/authenticate');
const { pcscReader } = require('../../dist/lib/front-ends/create-reader');
const { configure } = require('../../dist/lib/settings/reader');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { Field } = require('../../dist/lib/simulator/field');
const { createUsbReader } = require('../../dist/lib/simulator/pcsc/readers');
const { describeMishaps } = require('../support/pcsc-mishaps');
const { keysOf } = require('../support/rig');
const { UsbRig } = require('../support/usb-rig');

describe('a USB reader behind the simulated service', () => describeMishaps(() => UsbRig.start()));

describe('a USB reader', () => {
  const NAME = 'ACS ACR122U PICC Interface 00 00';

  async function failureOf(rig) {
    rig.reader.start();
    await rig.until(() => rig.reader.state.status === 'offline');
    return rig.reader.state.error.message;
  }

  it('names the usual traps', async () => {
    assert.match(await failureOf(new UsbRig()), /blacklist pn533_usb, pn533 and nfc.*Docker/);
    for (const refusal of ['service', 'card']) {
      const rig = new UsbRig();
      rig.pcscd.refusal = refusal;
      await rig.plug();
      rig.field.place(createCard({ type: 'ntag213' }));
      assert.match(await failureOf(rig), /^polkit refuses.*access_pcsc/);
    }
    const rig = new UsbRig({ settings: { device: 'omnikey' } });
    await rig.plug();
    assert.match(await failureOf(rig), /Plug in "omnikey".*Found: "ACS ACR122U/);
  });

  it('serves one reader node at a time', async () => {
    const rig = await UsbRig.start({ settings: { name: 'Door' } });
    const reader = pcscReader(configure({ bus: 'pcsc', device: 'acr' }), rig.service, rig.clock);
    reader.start();
    await rig.until(() => reader.state.status === 'offline');
    assert.match(reader.state.error.message, /already used by the reader "Door"/);
    await rig.stop();
    await rig.until(() => reader.state.status === 'online');
  });

  it('leaves a reader that may be for contacts, once a contactless one is plugged in', async () => {
    const rig = await UsbRig.start({ name: 'Alcor Micro AU9540' });
    rig.pcscd.plug(createUsbReader({ model: 'acr122u', clock: rig.clock, field: new Field() }));
    await rig.until(() => rig.reader.information.chip === 'ACS ACR122U PICC Interface');
  });

  it('warns of a program that has the card to itself, and reads the card when that ends', async () => {
    const rig = await UsbRig.start();
    await rig.stop();
    const card = createCard({ type: 'classic-1k' });
    rig.field.place(card);
    await rig.clock.advance(1000);
    const context = await rig.clock.run(rig.service.open());
    await rig.clock.run(context.connect(NAME, 'exclusive'));
    rig.reader.start();
    await rig.until(() => rig.logs.length);
    assert.match(rig.logs[0].text, /Another program has taken the card/);
    await context.release();
    await rig.until(() => rig.has(card));
  });

  it('gives up only a few calls in a day against a program that keeps the card', async () => {
    const rig = await UsbRig.start();
    await rig.place();
    const context = await rig.clock.run(rig.service.open());
    const handle = await rig.clock.run(context.connect(NAME, 'shared'));
    await rig.clock.run(handle.beginTransaction());
    rig.usb.pollAfter = () => {}; // Its own polls would take most of this test's time.
    let connections = 0;
    const receive = rig.pcscd.receive.bind(rig.pcscd);
    rig.pcscd.receive = (call) => ((connections += call.startsWith('connect')), receive(call));
    await rig.clock.advance(86_400_000);
    assert.ok(connections > 20 && connections < 40, `${connections}`);
  });

  it('does not take one missed look of its own for a removal', async () => {
    const rig = await UsbRig.start();
    const card = await rig.place();
    await rig.clock.advance(2000);
    rig.field.remove(card);
    await rig.until(() => !rig.usb.hasCard);
    rig.field.place(card);
    await rig.clock.advance(2000);
    assert.equal(rig.story.length, 1);
  });

  it('loses at the next card a key that could not be wiped without one', async () => {
    const rig = await UsbRig.start({ usbQuirks: { failureShowsRemoval: 'at-once' } });
    const card = await rig.place();
    rig.field.interference = ({ bytes }) => (bytes[0] === 0x60 ? 'pull-before' : undefined);
    const login = rig.run(card, authenticate, { block: 4, keys: keysOf('A0A1A2A3A4A5') });
    await assert.rejects(login, { code: 'CARD_GONE' });
    rig.field.interference = undefined;
    assert.deepEqual(rig.leftOpen, ['a key in volatile:0', 'a context']);
    await rig.place({ type: 'ntag213' });
    assert.deepEqual(rig.leftOpen, ['a context']);
  });
});
