const assert = require('node:assert/strict');
const { createUsbReader } = require('../../dist/lib/simulator/pcsc/readers');
const { SimulatedPcscService } = require('../../dist/lib/simulator/pcsc/service');
const { Field } = require('../../dist/lib/simulator/field');
const { bytes, LOAD_KEY, LOG_IN, text, UID, usbBench } = require('./usb-bench');

const NAME = 'ACS ACR122U PICC Interface 00 00';
const FIRMWARE = bytes('FF00480000');

async function served(readerOptions) {
  const rig = await usbBench('acr122u', 'classic-1k', readerOptions);
  const service = new SimulatedPcscService({ clock: rig.clock });
  service.plug(rig.reader);
  const run = (work) => rig.clock.run(work);
  const context = await run(service.open());
  return {
    ...{ ...rig, service, context, run },
    state: async () => (await run(context.status(NAME))).state,
    connect: (mode = 'shared') => run(context.connect(NAME, mode)),
    /** The handle of another program. */
    other: async (mode = 'shared') => run((await run(service.open())).connect(NAME, mode)),
    send: async (handle, command) => text(await run(handle.transmit(bytes(command)))),
    fails: (work, code) => assert.rejects(run(work), { result: 0x80100000 + code }),
    async hangs(work) {
      const settled = () => false;
      return run(Promise.race([work.then(settled, settled), rig.wait().then(() => true)]));
    },
  };
}

describe('the simulated smart card service', () => {
  it('numbers readers as they are plugged, with their SAM slots', async () => {
    const { service, context, run, clock, reader, fails } = await served();
    service.plug(createUsbReader({ model: 'acr1252u', clock, field: new Field() }));
    const dual = 'ACS ACR1252 Dual Reader [ACR1252 Dual Reader';
    const names = [`${dual} SAM] 01 00`, `${dual} PICC] 02 00`];
    assert.deepEqual(await run(context.listReaders()), [NAME, ...names]);
    await fails(context.connect(names[0], 'shared'), 0x0c);
    service.unplug(reader);
    assert.deepEqual(await run(context.listReaders()), names);
    await fails(context.status(NAME), 0x09);
  });

  it('gives the state bits and the ATR, and counts a swap between two looks', async () => {
    const { state, connect, run, context, atr, swap, wait, field } = await served();
    assert.deepEqual(await run(context.status(NAME)), { state: 0x22, atr: bytes(atr) });
    const handle = await connect();
    assert.equal(await state(), 0x122);
    await run(handle.disconnect());
    swap('classic-1k', '01020304');
    await wait();
    assert.equal(await state(), 0x20022);
    field.remove(field.cards[0]);
    await wait();
    assert.deepEqual(await run(context.status(NAME)), { state: 0x30012, atr: Buffer.alloc(0) });
  });

  it('fails a handle after a removal, until it reconnects to whatever card is there', async () => {
    const { connect, swap, wait, fails, run, send } = await served();
    const handle = await connect();
    swap('classic-1k', '01020304');
    await wait();
    await fails(handle.transmit(bytes(UID)), 0x69);
    await fails(handle.beginTransaction(), 0x69);
    await run(handle.reconnect('leave'));
    assert.equal(await send(handle, UID), '010203049000');
    await run(handle.disconnect());
    await fails(handle.transmit(bytes(UID)), 0x03);
  });

  it('calls a card mute that has left before the reader has noticed', async () => {
    const { connect, field, card, fails, state, wait } = await served({ pollMs: 600 });
    const handle = await connect();
    field.remove(card);
    await fails(handle.reconnect('unpower'), 0x66);
    assert.equal(await state(), 0x322);
    await wait();
    await fails(handle.reconnect('reset'), 0x0c);
  });

  it("fails a handle after another's reset, but not after another's release", async () => {
    const { connect, other, run, fails, send, context } = await served();
    const [mine, theirs] = [await connect(), await other()];
    await run(theirs.reconnect('reset'));
    await fails(mine.transmit(bytes(UID)), 0x68);
    assert.equal(await send(theirs, UID), 'A1B2C3D49000');
    await context.release();
    assert.equal(await send(theirs, UID), 'A1B2C3D49000');
    const next = await served();
    const bystander = await next.other();
    await next.connect();
    await next.context.release();
    assert.equal(await next.send(bystander, UID), 'A1B2C3D49000');
  });

  it('refuses exclusive beside shared, either way round', async () => {
    const { context, connect, other, run, fails, state } = await served();
    const theirs = await other('exclusive');
    assert.equal(await state(), 0xa2);
    await fails(context.connect(NAME, 'shared'), 0x0b);
    await run(theirs.disconnect());
    await connect();
    await assert.rejects(other('exclusive'), { result: 0x8010000b });
  });

  it("blocks on another's transaction, which outlasts that handle's reconnect", async () => {
    const { connect, other, run, hangs, fails } = await served();
    const [mine, theirs] = [await connect(), await other()];
    await run(theirs.beginTransaction());
    await run(theirs.reconnect('leave'));
    await fails(mine.endTransaction(), 0x0b);
    const answer = mine.transmit(bytes(UID));
    assert.ok(await hangs(answer));
    await run(theirs.endTransaction());
    assert.equal(text(await run(answer)), 'A1B2C3D49000');
    await fails(theirs.endTransaction(), 0x16);
  });

  it('ends a blocked call at a release, and never sends its command', async () => {
    const { connect, other, run, hangs, fails, context, reader, wait, service } = await served();
    const [mine, theirs] = [await connect(), await other()];
    await run(theirs.beginTransaction());
    const answer = mine.transmit(bytes(UID));
    assert.ok(await hangs(answer));
    await context.release();
    await context.release();
    await fails(answer, 0x02);
    await run(theirs.endTransaction());
    await wait();
    assert.deepEqual([reader.commands, service.openContexts], [[], 1]);
    await fails(context.listReaders(), 0x03);
  });

  it('frees a transaction when the card leaves', async () => {
    const { context, other, run, hangs, fails, field, card } = await served();
    await run((await other()).beginTransaction());
    const connecting = context.connect(NAME, 'shared');
    assert.ok(await hangs(connecting));
    field.remove(card);
    await fails(connecting, 0x0c);
  });

  it('takes escapes on a direct connection only if they are allowed', async () => {
    const { connect, fails, field, card, wait, service, run } = await served();
    field.remove(card);
    await wait();
    const handle = await connect('direct');
    await fails(handle.control(FIRMWARE), 0x16);
    await fails(handle.transmit(FIRMWARE), 0x0f);
    service.allowsEscapes = true;
    assert.equal(String(await run(handle.control(FIRMWARE))), 'ACR122U201');
  });

  it('takes the power from a card that nobody holds', async () => {
    const { connect, send, run, clock, field } = await served();
    const handle = await connect();
    await send(handle, LOAD_KEY);
    await send(handle, LOG_IN);
    await clock.advance(6000);
    assert.match(await send(handle, 'FFB0000410'), /9000$/);
    await run(handle.disconnect());
    await clock.advance(6000);
    assert.equal(field.carrierOn, false);
    const next = await connect();
    assert.equal(await send(next, 'FFB0000410'), '6300');
  });

  it('leaves contexts dead after a restart, and handles after an unplugging', async () => {
    const { connect, service, fails, context, other, reader, send } = await served();
    const answer = (await connect()).transmit(bytes(UID));
    service.stop();
    await fails(answer, 0x13);
    await fails(service.open(), 0x1d);
    service.start();
    await fails(context.listReaders(), 0x1d);
    const handle = await other();
    assert.equal(await send(handle, UID), 'A1B2C3D49000');
    service.unplug(reader);
    service.plug(reader);
    await fails(handle.transmit(bytes(UID)), 0x11);
  });

  it('hangs while frozen, until it is thawed or the context is released', async () => {
    const { service, context, hangs, run, fails } = await served();
    const second = await run(service.open());
    service.freeze();
    const [listed, released] = [context.listReaders(), second.listReaders()];
    assert.ok(await hangs(Promise.race([listed, released, service.open()])));
    await second.release();
    await fails(released, 0x02);
    service.thaw();
    assert.deepEqual(await run(listed), [NAME]);
  });

  it('refuses as polkit does', async () => {
    const { service, context, fails } = await served();
    service.refusal = 'service';
    await fails(service.open(), 0x6a);
    service.refusal = 'card';
    await fails(context.connect(NAME, 'shared'), 0x6a);
    assert.deepEqual(service.calls, ['open', 'open', 'connect shared']);
  });

  it('objects to two calls at once on one context', async () => {
    const { context, run } = await served();
    const first = context.listReaders();
    await assert.rejects(context.status(NAME), /another call/);
    assert.deepEqual(await run(first), [NAME]);
  });
});
