const assert = require('node:assert/strict');
const { authenticateTag } = require('../../dist/lib/cards/type2/login');
const { writePages } = require('../../dist/lib/cards/type2/pages');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { hex, keysOf } = require('../support/rig');
const { UsbRig } = require('../support/usb-rig');

const PWD_AUTH = 0x1b;
const keys = keysOf('FFFFFFFF');
const write = (session) => writePages(session, { page: 8, data: hex('01020304'), keys });
const tag = (type, last) => createCard({ type, uid: `0411223344550${last}` });

describe('a USB reader whose idea of its card is out of date', () => {
  let rig;
  const start = async (usbQuirks) => (rig = await UsbRig.start({ model: 'acr1252u', usbQuirks }));
  afterEach(() => rig.close());

  function swap(card) {
    for (const other of rig.field.cards) rig.field.remove(other);
    if (card) rig.field.place(card);
  }

  async function stopServiceInSession(card) {
    rig.field.onFrame = ({ bytes }) => bytes[0] === PWD_AUTH && rig.pcscd.stop();
    await assert.rejects(rig.run(card, write), { code: 'READER_OFFLINE' });
    rig.field.onFrame = undefined;
    await rig.clock.advance(50);
    assert.ok(rig.usb.inSession);
  }

  it("writes nothing to a tag that came after another program's reset", async () => {
    await start();
    const [first, second] = [await rig.place(tag('ntag213', 1)), tag('ntag213', 2)];
    await rig.clock.advance(100);
    const other = await rig.clock.run(rig.pcscd.open());
    const name = (await rig.clock.run(other.listReaders())).at(-1);
    const handle = await rig.clock.run(other.connect(name, 'shared'));
    await rig.clock.run(handle.reconnect('reset'));
    swap(second);
    const code = await rig.run(first, write).catch((error) => error.code);
    assert.deepEqual([code, second.writeCount], ['CARD_GONE', 0]);
  });

  it('gives a tag not the type of one that took its place at once', async () => {
    await start();
    const [first, second] = [tag('ntag215', 1), tag('ntag213', 2)];
    swap(first);
    await rig.until(() => rig.usb.hasCard);
    swap(second);
    await rig.until(() => rig.has(second));
    assert.notEqual(rig.events.find(({ card }) => card.uid === first.uid)?.card.type, 'ntag213');
  });

  it('takes a new ATR after it has ended a session that was left open', async () => {
    await start();
    await stopServiceInSession(await rig.place(tag('ntag213', 1)));
    rig.pcscd.start();
    await rig.clock.run(rig.pcscd.slots.at(-1).ready);
    const classic = createCard({ type: 'classic-1k' });
    swap(classic);
    await rig.until(() => rig.has(classic));
    assert.equal(rig.events.at(-1).card.type, 'classic-1k');
  });

  it('finds cards again after a tag has left a session that nobody could end', async () => {
    await start();
    await stopServiceInSession(await rig.place(tag('ntag213', 1)));
    swap();
    rig.pcscd.start();
    await rig.clock.advance(3000);
    await rig.place(tag('ntag213', 2));
    await rig.until(() => !rig.usb.inSession);
  });

  it('sends no standard command into a session after a wrong password', async () => {
    await start({ standardCommandsInSession: true, failureShowsRemoval: 'at-once' });
    const card = await rig.place(tag('ntag213', 1));
    await assert.rejects(rig.run(card, authenticateTag, { keys: keysOf('0BAD0BAD') }));
    await rig.clock.advance(3000);
    assert.deepEqual([rig.usb.inSession, rig.has(card)], [false, true]);
  });
});
