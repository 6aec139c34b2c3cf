const assert = require('node:assert/strict');
const { exchangeApdu, exchangeWithPeer } = require('../../dist/lib/cards/exchange/exchange');
const ndef = require('../../dist/lib/cards/ndef/operations');
const { halt } = require('../../dist/lib/cards/session');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { sampleOf } = require('../support/depth');
const { hex, startRig } = require('../support/rig');
const { bytesOf, meet, textOf } = require('./support');

async function doEverything(rig) {
  const [data, text] = [bytesOf(300), textOf(400)];
  assert.deepEqual(await rig.exchange(data), data);
  await rig.write(text);
  assert.equal(await rig.read(), text);
  assert.deepEqual(rig.device.received, [data, encodeMessage(text)]);
}

describe('peer-to-peer on each chip', () => {
  const pairs = ['clrc663', 'pn512', 'pn532']
    .flatMap((chip) => ['spi', 'i2c', 'uart'].map((bus) => ({ chip, bus })))
    .filter(({ chip, bus }) => chip !== 'pn512' || bus !== 'uart');
  for (const pair of sampleOf(pairs, 2)) {
    for (const technologies of ['A', 'F']) {
      it(`${pair.chip} on ${pair.bus} carries data and messages over ${technologies}`, async () => {
        const rig = await meet({ technologies }, pair);
        assert.deepEqual([rig.card.type, rig.card.randomUid], ['nfc-dep', true]);
        await doEverything(rig);
        assert.equal(rig.device.putAnswer, 0x81);
      });
    }
  }

  for (const [chip, technologies, changesRate, kbps] of sampleOf(
    [
      ['clrc663', 'A', true, 424],
      ['pn532', 'F', true, 424],
      ['clrc663', 'F', false, 212],
    ],
    2,
  )) {
    it(`${chip} gets from ${technologies} to ${kbps} kbit/s`, async () => {
      const rig = await meet(
        { technologies, changesRate },
        { chip, settings: { maxBitRate: 848 } },
      );
      let rate;
      rig.field.onFrame = (sent) => sent.bytes.length > 100 && (rate = sent.kbps);
      await doEverything(rig);
      assert.equal(rate, kbps);
    });
  }

  for (const [pair, cause] of [
    [{ chip: 'pn512', bus: 'uart' }, /UART.*FIFO/],
    [{ chip: 'mfrc522' }, /MFRC522 has no peer-to-peer/],
  ]) {
    it(`${pair.chip} says ${cause}, and sends the peer nothing`, async () => {
      const rig = await meet({}, pair);
      await assert.rejects(rig.write('a'), { code: 'UNSUPPORTED', message: cause });
      await assert.rejects(rig.exchange(hex('01')), { code: 'UNSUPPORTED', message: cause });
      assert.equal(rig.device.activations, 0);
    });
  }
});

describe('peers of each kind', () => {
  for (const peer of sampleOf(
    [
      { technologies: 'both', afterEnd: 'new-id' },
      { technologies: 'both', changesSides: true },
      { technologies: 'F', afterEnd: 'new-id', foreignFrame: 'ends-dialogue', restartMs: 400 },
      { afterEnd: 'new-id', restartMs: 400, waitingCode: 14 },
      { afterDeselect: 'idle', mostPayload: 64, extensions: 2, answersLinkEnd: true },
      { miu: 2175, aggregates: true, connects: 'by-address' },
      { window: 4, connects: 'by-look-up' },
      { acknowledges: 'at-once', miu: 248 },
      { acknowledges: 'busy-first', window: 4 },
      { server: 'answers-get', connects: 'never' },
    ],
    3,
  )) {
    it(`serves ${JSON.stringify(peer)} in one visit`, async () => {
      const rig = await meet(peer);
      await doEverything(rig);
      await rig.clock.advance(1600);
      await rig.write('again');
      await rig.run(rig.card, halt);
      await rig.clock.advance(700);
      assert.deepEqual(rig.kinds(), ['arrived']);
      rig.field.remove(rig.device);
      await rig.until(() => rig.events.length > 1, 2000);
      assert.deepEqual(rig.story, [`arrived ${rig.card.uid}`, `left ${rig.card.uid}`]);
    });
  }

  it('serves one that takes all its time', async () => {
    await doEverything(await meet({}, { chip: 'pn532', quirks: { timing: 'slowest' } }));
  });

  it('keeps one dialogue over pauses, and sees other cards in them', async () => {
    const rig = await meet();
    await rig.exchange(hex('01'));
    await rig.place({ type: 'ntag213' });
    await rig.exchange(hex('02'));
    assert.equal(rig.device.activations, 1);
  });

  it('keeps the link turning, and a message that comes before the read', async () => {
    const rig = await meet();
    await rig.write('early');
    await rig.clock.advance(3000);
    assert.equal(rig.device.putAnswer, 0x81);
    assert.equal(await rig.read(), 'early');
    await rig.write('late');
    assert.equal(rig.device.activations, 1);
  });

  it('reads nothing from a peer that has nothing to say, and lets a write pass meanwhile', async () => {
    const rig = await meet({ connects: 'never' }, { chip: 'pn532' });
    const began = rig.clock.now();
    const reading = rig.submit(rig.card, ndef.readNdef);
    const write = (session) => ndef.writeNdef(session, { message: encodeMessage('x') });
    await rig.clock.run(rig.reader.run({ uid: rig.card.uid, sender: 'other' }, write));
    assert.ok(rig.clock.now() - began < 2000);
    assert.deepEqual((await rig.clock.run(reading)).result, []);
    assert.equal(Math.round((rig.clock.now() - began) / 1000), 10);
  });

  it('waits for the Put of a peer that has changed its UID within the job', async () => {
    const rig = await meet({ afterEnd: 'new-id' });
    await rig.write('kept');
    await rig.exchange(hex('01'));
    assert.equal(await rig.read(), 'kept');
    assert.deepEqual(rig.kinds(), ['arrived']);
  });

  it('ends a read whose peer is lifted', async () => {
    const rig = await meet();
    rig.clock.after(300, () => rig.field.remove(rig.device));
    await assert.rejects(rig.read(), { code: 'CARD_GONE' });
  });

  it('notices within two seconds that a phone has gone', async () => {
    const rig = await meet({ waitingCode: 14 });
    await rig.write('bye');
    rig.field.remove(rig.device);
    await rig.until(() => rig.events.length > 1, 2000);
    assert.deepEqual(rig.kinds(), ['arrived', 'left']);
  });

  it('names each refusal', async () => {
    for (const [peer, code, message] of [
      [{ hasLlcp: false }, 'WRONG_CARD_TYPE', /no LLCP/],
      [{ server: 'none' }, 'ACCESS_DENIED', /refuses SNEP/],
      [{ server: 'rejects' }, 'ACCESS_DENIED', /rejected/],
    ]) {
      await assert.rejects((await meet(peer)).write(textOf(300)), { code, message });
    }
    const rig = await meet();
    await assert.rejects(rig.exchange(Buffer.alloc(32769)), { code: 'INVALID_INPUT' });
    await assert.rejects(rig.write(textOf(33000)), { code: 'INVALID_INPUT' });
    await assert.rejects(rig.run(rig.card, ndef.eraseNdef), { code: 'WRONG_CARD_TYPE' });
    await assert.rejects(rig.run(rig.card, exchangeApdu, { data: hex('00') }), /data for a peer/);
    for (const type of ['ntag213', 'phone']) {
      const job = rig.run(await rig.place({ type }), exchangeWithPeer, { data: hex('00') });
      await assert.rejects(job, { code: 'WRONG_CARD_TYPE' });
    }
  });

  for (const [endless, job, code, limitMs] of sampleOf(
    [
      ['waiting', (rig) => rig.exchange(hex('01')), 'OUTCOME_UNKNOWN', 10_000],
      ['chaining', (rig) => rig.exchange(hex('01')), 'OUTCOME_UNKNOWN', 10_000],
      ['symm', (rig) => rig.write('a'), 'TRANSMISSION', 20_000],
    ],
    2,
  )) {
    it(`gives up endless ${endless} within its limit`, async () => {
      const rig = await meet({ endless }, { chip: 'pn532', quirks: { timing: 'slowest' } });
      const began = rig.clock.now();
      await assert.rejects(job(rig), { code });
      assert.ok(rig.clock.now() - began < limitMs + 500);
    });
  }
});

describe('a device with ISO 14443-4 and peer-to-peer', () => {
  it('is a Type 4 tag unless a job chooses otherwise', async () => {
    const peer = { hasIsoDep: true, technologies: 'both', afterEnd: 'new-id' };
    const rig = await meet(peer, { settings: { technologies: 'felica,iso14443a' } });
    assert.deepEqual([rig.card.type, rig.card.sak], ['iso14443-4', '60']);
    await rig.write('as a tag');
    assert.equal(rig.device.activations, 0);
    assert.equal((await rig.run(rig.card, ndef.receiveNdef))[0].data, 'as a tag');
    await rig.run(rig.card, ndef.sendNdef, { message: encodeMessage('as a peer') });
    assert.equal(await rig.read(), 'as a peer');
    await rig.clock.advance(500);
    assert.deepEqual([rig.kinds(), rig.device.activations], [['arrived'], 1]);
  });

  it('arrives on type A even if FeliCa hears it first', async () => {
    const rig = await startRig({ chip: 'pn512', settings: { technologies: 'iso14443a,felica' } });
    const device = createCard({ type: 'nfc-dep', peer: { hasIsoDep: true, technologies: 'both' } });
    rig.field.onFrame = ({ technology }) => technology === 'A' && rig.field.place(device);
    await rig.clock.advance(500);
    assert.deepEqual(
      rig.events.map(({ card }) => card.type),
      ['iso14443-4'],
    );
  });
});

describe('the trace of a peer', () => {
  for (const technologies of ['A', 'F']) {
    it(`names the frames on ${technologies}, and hides the data`, async () => {
      const rig = await meet({ technologies }, { settings: { trace: 'frames' } });
      await rig.exchange(Buffer.alloc(200, 0xab));
      await rig.run(rig.card, halt);
      const log = rig.logs.map(({ text }) => text).join('\n');
      for (const name of ['activation', 'data part', 'data', 'ack', '(deselect|release)']) {
        assert.match(log, new RegExp(`nfc-dep ${name}: `));
      }
      assert.doesNotMatch(log, /AB AB AB/);
    });
  }
});
