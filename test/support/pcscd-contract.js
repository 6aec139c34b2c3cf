// What a `PcscService` does, as Debian's pcscd does it. The simulated service is held to the same.
const assert = require('node:assert/strict');
const { until } = require('./until');

const ATR = Buffer.from('3B8180018080', 'hex');
const OK = Buffer.of(0x90, 0);
const COMMAND = Buffer.of(0, 0xa4, 4, 0);

/** A `UsbReader` whose card echoes, and which does at once what the test says. */
class EchoReader {
  hasCard = true;
  isMute = false;
  calls = [];
  #watchers = new Set();

  constructor(name = 'Echo') {
    this.name = name;
  }

  setCard(hasCard) {
    this.hasCard = hasCard;
    for (const onChange of this.#watchers) onChange();
  }

  watch(onChange) {
    this.#watchers.add(onChange);
    return () => this.#watchers.delete(onChange);
  }

  async powerUp() {
    this.calls.push('up');
    return this.hasCard && !this.isMute ? ATR : undefined;
  }

  async powerDown() {
    this.calls.push('down');
  }

  async transmit(command) {
    this.calls.push(command.toString('hex'));
    return this.isMute ? undefined : Buffer.concat([command, OK]);
  }

  async control(command) {
    return Buffer.from(command).reverse();
  }
}

/** "ok", or the last byte of the result. */
const outcome = (call) =>
  call.then(
    () => 'ok',
    (error) => (error.result >>> 8 === 0x801000 ? error.result.toString(16).slice(-2) : error),
  );

function describeContract(title, startRig) {
  describe(title, () => {
    const NAME = 'Echo 00 00';
    let rig, reader, contexts, context, handle;

    async function open() {
      contexts.push(await rig.service.open());
      return contexts.at(-1);
    }
    const connectOther = async () => (await open()).connect(NAME, 'shared');
    const state = async () => (await context.status(NAME)).state;

    async function moveCard(...steps) {
      const events = ((await state()) >>> 16) + steps.length;
      for (const hasCard of steps) reader.setCard(hasCard);
      await until(async () => (await state()) >>> 16 === events);
    }

    /** What a call gives that has to wait for `letGo`, while `holder` goes on using the card. */
    async function outcomeAfter(call, holder, letGo) {
      let hasEnded = false;
      const ended = outcome(call).finally(() => (hasEnded = true));
      for (let i = 0; i < 200; i++) await holder.control(COMMAND);
      assert.equal(hasEnded, false);
      await letGo();
      return ended;
    }

    const outcomes = async () => ({
      transmit: await outcome(handle.transmit(COMMAND)),
      begin: await outcome(handle.beginTransaction()),
      end: await outcome(handle.endTransaction()),
      control: await outcome(handle.control(COMMAND)),
    });
    const allGive = (result, control = 'ok') => ({
      transmit: result,
      begin: result,
      end: result,
      control,
    });

    beforeEach(async () => {
      [rig, reader, contexts] = [await startRig({ allowsEscapes: true }), new EchoReader(), []];
      await rig.plug(reader);
      context = await open();
      handle = await context.connect(NAME, 'shared');
    });
    afterEach(async () => {
      for (const each of contexts) await each.release();
      await rig.stop();
      await rig.close?.();
    });

    it('lists readers by names in any language, with a second slot first', async () => {
      await rig.plug(Object.assign(new EchoReader('Lesegerät 読取'), { secondName: 'SAM' }));
      assert.deepEqual(await context.listReaders(), [NAME, 'SAM 01 00', 'Lesegerät 読取 02 00']);
      assert.deepEqual(await context.status('Lesegerät 読取 02 00'), { state: 0x22, atr: ATR });
      assert.deepEqual(await context.status('SAM 01 00'), { state: 0x12, atr: Buffer.alloc(0) });
      assert.equal(await outcome(context.status('Other')), '09');
      assert.equal(await outcome(context.connect('Other', 'shared')), '09');
    });

    it('carries short and extended commands', async () => {
      for (const command of [COMMAND, Buffer.alloc(0x10000, 'extended')]) {
        assert.ok((await handle.transmit(command)).equals(Buffer.concat([command, OK])));
      }
      reader.isMute = true;
      assert.equal(await outcome(handle.transmit(COMMAND)), '16');
    });

    it('takes escapes with no card, over a direct connection', async () => {
      await moveCard(false);
      assert.equal(await outcome(context.connect(NAME, 'shared')), '0c');
      const direct = await context.connect(NAME, 'direct');
      assert.deepEqual(await direct.control(Buffer.of(1, 2)), Buffer.of(2, 1));
      await direct.disconnect();
      assert.equal(await outcome(direct.control(COMMAND)), '03');
    });

    it('refuses escapes unless the driver allows them', async () => {
      await rig.stop();
      await rig.close?.();
      rig = await startRig({});
      await rig.plug(reader);
      assert.equal(await outcome((await connectOther()).control(COMMAND)), '16');
    });

    it('switches the power as a reconnection asks', async () => {
      for (const [action, calls] of Object.entries({
        leave: [],
        reset: ['up'],
        unpower: ['down', 'up'],
      })) {
        reader.calls = [];
        await handle.reconnect(action);
        assert.deepEqual(reader.calls, calls);
        assert.deepEqual(await outcomes(), allGive('ok'));
      }
      assert.equal(await state(), 0x122);
    });

    it('fails a handle whose card has left', async () => {
      await moveCard(false);
      assert.deepEqual(await context.status(NAME), { state: 0x10012, atr: Buffer.alloc(0) });
      assert.deepEqual(await outcomes(), allGive('69'));
      for (const action of ['leave', 'reset', 'unpower']) {
        assert.equal(await outcome(handle.reconnect(action)), '0c');
      }
      await handle.disconnect();
    });

    it('says "reset" for "removed" after a reset that found the reader empty', async () => {
      await moveCard(false);
      assert.equal(await outcome(handle.reconnect('reset')), '0c');
      assert.deepEqual(await outcomes(), allGive('68'));
    });

    for (const action of ['leave', 'reset', 'unpower']) {
      it(`counts a swap, after which "${action}" revives the handle on the new card`, async () => {
        await moveCard(false, true);
        assert.equal(await state(), 0x20122);
        assert.deepEqual(await outcomes(), allGive('69'));
        await handle.reconnect(action);
        assert.deepEqual(await outcomes(), allGive('ok'));
      });
    }

    it("fails a handle after another's reset, which is not counted, until it reconnects", async () => {
      await (await connectOther()).reconnect('reset');
      assert.equal(await state(), 0x122);
      assert.deepEqual(await outcomes(), allGive('68'));
      await handle.reconnect('leave');
      assert.deepEqual(await outcomes(), allGive('ok'));
    });

    it('shows a card as mute that does not answer a power-up, until one succeeds', async () => {
      reader.isMute = true;
      assert.equal(await outcome(handle.reconnect('unpower')), '66');
      reader.isMute = false;
      assert.deepEqual(await context.status(NAME), { state: 0x322, atr: Buffer.alloc(0) });
      assert.deepEqual(await outcomes(), allGive('68'));
      assert.equal(await outcome(handle.reconnect('leave')), '66');
      await handle.reconnect('reset');
      assert.deepEqual(await context.status(NAME), { state: 0x122, atr: ATR });
    });

    it('says "unpowered" to a new connection to a mute card, until a direct one revives it', async () => {
      reader.isMute = true;
      assert.equal(await outcome(handle.reconnect('unpower')), '66');
      assert.equal(await outcome(context.connect(NAME, 'shared')), '67');
      reader.isMute = false;
      assert.equal(await outcome(context.connect(NAME, 'shared')), '67');
      await (await context.connect(NAME, 'direct')).reconnect('unpower');
      assert.deepEqual(await context.status(NAME), { state: 0x122, atr: ATR });
    });

    it('tries a card that was mute at its arrival again at each connection', async () => {
      reader.isMute = true;
      await moveCard(false, true);
      assert.equal(await outcome(context.connect(NAME, 'shared')), '67');
      reader.isMute = false;
      await (await context.connect(NAME, 'shared')).transmit(COMMAND);
    });

    it("holds calls back during another's transaction", async () => {
      const holder = await connectOther();
      const calls = [
        () => handle.transmit(COMMAND),
        () => handle.reconnect('leave'),
        () => context.connect(NAME, 'shared'),
        () => context.connect(NAME, 'direct'),
        () => handle.beginTransaction(),
      ];
      for (const call of calls) {
        await holder.beginTransaction();
        assert.equal(await state(), 0x122);
        assert.equal(await outcome(handle.endTransaction()), '0b');
        assert.equal(await outcomeAfter(call(), holder, () => holder.endTransaction()), 'ok');
      }
    });

    it("refuses an escape during another's transaction", async () => {
      await (await connectOther()).beginTransaction();
      assert.equal(await outcome(handle.control(COMMAND)), '0b');
    });

    it('keeps a transaction through a power cycle, and counts nested ones', async () => {
      const other = await open();
      await handle.beginTransaction();
      await handle.beginTransaction();
      await handle.reconnect('unpower');
      await handle.endTransaction();
      const waiting = other.connect(NAME, 'shared');
      assert.equal(await outcomeAfter(waiting, handle, () => handle.endTransaction()), 'ok');
      assert.equal(await outcome(handle.endTransaction()), '16');
    });

    it('keeps a transaction that cannot be ended after a failed power-up, until the disconnection', async () => {
      const other = await open();
      await handle.beginTransaction();
      reader.isMute = true;
      assert.equal(await outcome(handle.reconnect('unpower')), '66');
      assert.equal(await outcome(handle.endTransaction()), '68');
      const waiting = other.connect(NAME, 'direct');
      assert.equal(await outcomeAfter(waiting, handle, () => handle.disconnect()), 'ok');
    });

    it('keeps a transaction after a power-up that finds no card, until the disconnection', async () => {
      const other = await open();
      await handle.beginTransaction();
      reader.powerUp = async () => undefined;
      reader.powerDown = async () => void (reader.hasCard = false);
      assert.notEqual(await outcome(handle.reconnect('unpower')), 'ok');
      assert.equal(await outcome(handle.endTransaction()), '68');
      const waiting = other.connect(NAME, 'direct');
      assert.equal(await outcomeAfter(waiting, handle, () => handle.disconnect()), 'ok');
    });

    it('ends a transaction when the card leaves', async () => {
      await handle.beginTransaction();
      await moveCard(false, true);
      await handle.reconnect('leave');
      assert.equal(await outcome(handle.endTransaction()), '16');
      await (await connectOther()).beginTransaction();
    });

    it('ends a transaction and a blocked call with their contexts', async () => {
      const [blocked, third] = [await open(), await open()];
      await handle.beginTransaction();
      const waiting = blocked.connect(NAME, 'shared');
      assert.notEqual(await outcomeAfter(waiting, handle, () => blocked.release()), 'ok');
      await context.release();
      await context.release();
      await assert.rejects(context.listReaders());
      await (await third.connect(NAME, 'shared')).beginTransaction();
    });

    it('leaves the card as it is when a context is released', async () => {
      await handle.disconnect();
      await connectOther();
      reader.calls = [];
      await contexts.at(-1).release();
      await until(async () => (await state()) === 0x22);
      assert.ok(!reader.calls.includes('up'));
    });

    it('forgets an unplugged reader, and takes it in again', async () => {
      await rig.unplug(reader);
      assert.deepEqual(await context.listReaders(), []);
      assert.equal(await outcome(context.status(NAME)), '09');
      await rig.plug(reader);
      assert.deepEqual(await context.status(NAME), { state: 0x22, atr: ATR });
      assert.notEqual(await outcome(handle.transmit(COMMAND)), 'ok');
      await handle.disconnect();
      await (await context.connect(NAME, 'shared')).transmit(COMMAND);
    });

    it('says "invalid value" on the handle of an unplugged reader', async () => {
      await rig.unplug(reader);
      assert.deepEqual(await outcomes(), allGive('11', '11'));
      assert.equal(await outcome(handle.reconnect('leave')), '11');
    });

    /** Gives what a command gives that is at the reader when `event` comes. */
    async function outcomeDuring(event) {
      let answer;
      reader.transmit = () => new Promise((resolve) => (answer = resolve));
      const ended = outcome(handle.transmit(COMMAND));
      await until(() => answer);
      await event();
      answer(OK);
      return ended;
    }

    it('says "reader gone" to a command during which it is unplugged', async () => {
      assert.equal(await outcomeDuring(() => rig.unplug(reader)), '17');
    });

    it('fails the call under way when it stops, and its contexts for good', async () => {
      assert.equal(await outcomeDuring(() => rig.stop()), '13');
      assert.equal(await outcome(rig.service.open()), '1d');
      await rig.start();
      assert.deepEqual(await outcomes(), allGive('1d', '1d'));
      assert.equal(await outcome(context.status(NAME)), '1d');
      assert.deepEqual(await (await open()).status(NAME), { state: 0x22, atr: ATR });
    });

    it('answers after a freeze, and lets a context be released meanwhile', async () => {
      const other = await open();
      await rig.freeze();
      const [answer, rejected] = [handle.transmit(COMMAND), assert.rejects(other.listReaders())];
      await other.release();
      await rejected;
      assert.deepEqual(reader.calls, ['up']);
      await rig.thaw();
      assert.deepEqual(await answer, Buffer.concat([COMMAND, OK]));
    });
  });
}

module.exports = { EchoReader, describeContract, outcome };
