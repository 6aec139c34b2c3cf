const assert = require('node:assert/strict');
const { DesfireJob } = require('../../dist/lib/cards/desfire/job');
const {
  eraseNdef,
  formatNdef,
  lockNdef,
  writeNdef,
} = require('../../dist/lib/cards/ndef/operations');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { isFull } = require('../support/depth');
const { hex, keysOf, startRig } = require('../support/rig');
const { sweepFrames } = require('../support/sweep');
const { allowDangerous, read, textOfSize, write } = require('./helpers');

const FAULTS = ['lose-answer', 'pull-before', 'pull-after', 'pull-during'];
const [OLD, NEW] = ['the old message', textOfSize(150)];
const onCard = (rig, card, application, work, keyNumber) =>
  rig.run(card, (session) => new DesfireJob(session, { application, keyNumber }).change(work));

async function start(options) {
  const technologies = ['iso14443a', 'iso14443b'];
  const rig = await startRig({ chip: 'clrc663', settings: { technologies } });
  return [rig, await rig.place(options)];
}

/** A tag that takes every selection, and has this container and a file of `length`. */
async function startScripted(container, { length = 'FFFF', piece = Infinity, name = '01' } = {}) {
  const [rig, card] = await start({ type: 'type4' });
  let file;
  card.process = (apdu) => {
    const [, instruction, p1, p2, wanted] = apdu;
    if (p1 === 4 && instruction === 0xa4)
      return { answer: hex(apdu[11] === +name ? '9000' : '6A82') };
    if (instruction === 0xa4)
      file = apdu[6] === 3 ? hex(container) : Buffer.concat([hex(length)], 0x8000);
    const data = instruction === 0xb0 ? file.subarray((p1 << 8) | p2) : Buffer.alloc(0);
    return { answer: Buffer.concat([data.subarray(0, Math.min(wanted, piece)), hex('9000')]) };
  };
  return [rig, card];
}

describe('NDEF on Type 4 tags', () => {
  for (const type of ['type4', 'type4-b', 'desfire-ev1']) {
    it(`fills, reads and erases ${type}`, async () => {
      const [rig, card] = await start({ type });
      assert.deepEqual(await read(rig, card), []);
      await rig.run(card, formatNdef, { allowDangerous });
      await write(rig, card, textOfSize(2046));
      await assert.rejects(write(rig, card, textOfSize(2047)), /room for 2046/);
      assert.deepEqual(await read(rig, card), [textOfSize(2046)]);
      await write(rig, card, OLD);
      await rig.run(card, eraseNdef);
      const memory = card.content?.applications.get(1).files.get(2).content.bytes ?? card.memory;
      assert.deepEqual(memory, Buffer.alloc(2048));
    });
  }

  it('refuses to write a read-only tag, and to lock one that is no DESFire', async () => {
    const [rig, card] = await start({ type: 'type4', readOnly: true });
    await assert.rejects(write(rig, card, OLD), { code: 'ACCESS_DENIED' });
    await assert.rejects(rig.run(card, lockNdef, { allowDangerous }), { code: 'WRONG_CARD_TYPE' });
  });

  for (const type of ['phone', 'type-b']) {
    it(`says that a ${type} has no NDEF`, async () => {
      const [rig, card] = await start({ type });
      await assert.rejects(read(rig, card), { code: 'WRONG_CARD_TYPE', message: /no NDEF file/ });
    });
  }

  it('formats a DESFire only when allowed, as large as the message needs', async () => {
    const [rig, card] = await start({ type: 'desfire-ev2' });
    await assert.rejects(write(rig, card, OLD), { code: 'PROTECTED' });
    await assert.rejects(write(rig, card, textOfSize(8000), { allowDangerous }), /room for/);
    assert.equal(card.writeCount, 0);
    await write(rig, card, textOfSize(5000), { allowDangerous });
    assert.deepEqual(await read(rig, card), [textOfSize(5000)]);
  });

  it("takes a DESFire's master key from the store, and spares another application 000001", async () => {
    const [rig, card] = await start({ type: 'desfire-ev2' });
    const format = (keys) => rig.run(card, formatNdef, { allowDangerous, keys: keysOf(keys) });
    const key = '42'.repeat(16);
    await onCard(rig, card, 0, (client) =>
      client.createApplication(1, { keyType: 'aes', keyCount: 1 }),
    );
    await assert.rejects(format(key), /something else/);
    card.content.format();
    card.content.root.settings = 0x0b;
    await assert.rejects(format(key), { code: 'AUTH_FAILED' });
    Object.assign(card.content.root, { family: 'aes', keys: [{ bytes: hex(key), version: 0 }] });
    await format(key);
    await write(rig, card, OLD);
  });

  it('locks a DESFire so that the public key cannot undo it', async () => {
    const [rig, card] = await start({ type: 'desfire-ev2' });
    await write(rig, card, OLD, { allowDangerous });
    await rig.run(card, lockNdef, { allowDangerous });
    await assert.rejects(write(rig, card, NEW), { code: 'ACCESS_DENIED' });
    for (const work of [
      (client) => client.files.delete(2),
      (client) => client.contents.write(2, hex('0000'), { mode: 'plain' }),
    ]) {
      await assert.rejects(onCard(rig, card, 1, work), { code: 'ACCESS_DENIED' });
    }
    assert.deepEqual(await read(rig, card), [OLD]);
  });

  it('reads mapping version 1 by its ISO name', async () => {
    const tag = { name: '00', length: '0008 D1010454 02656E 78' };
    assert.deepEqual(await read(...(await startScripted('000F10003B00340406E10401000000', tag))), [
      'x',
    ]);
  });

  for (const [flaw, container, options] of [
    ['no read size', '000F20000000340406E10408000000'],
    ['no write size', '000F20003B00000406E10408000000'],
    ['a future version', '000F70003B00340406E10408000000'],
    ['itself as the file', '000F20003B00340406E10308000000'],
    ['a message past its file', '000F20FFFFFFFF0406E104FFFF0000'],
    ['an early end', '000F20'],
    ['empty answers', '000F20003B00340406E10408000000', { piece: 0 }],
  ]) {
    it(`refuses a container with ${flaw}`, async () => {
      const [rig, card] = await startScripted(container, options);
      await assert.rejects(read(rig, card), { code: 'WRONG_CARD_TYPE' });
    });
  }

  it('gives up on a tag that drips its message, or never answers', async () => {
    for (const [rig, card] of [
      await startScripted('000F20003B00340406E10480000000', { length: '7FF0', piece: 1 }),
      await start({ type: 'phone', endless: 'waiting' }),
    ]) {
      const began = rig.clock.now();
      await assert.rejects(read(rig, card), { code: 'TRANSMISSION' });
      assert.ok(rig.clock.now() - began < 11_000);
    }
  });
});

describe('Type 4 NDEF with a fault at every frame', () => {
  const makeRig = () => startRig({ settings: { removalDelay: 0 } });
  const writing = (session) => writeNdef(session, { message: encodeMessage(NEW), allowDangerous });
  const prepare = (card, rig) => write(rig, card, OLD, { allowDangerous });

  it('leaves the old message, none or the new one', async () => {
    const seen = new Set();
    const check = async ({ rig, card, error }) => {
      const [found] = await read(rig, card);
      seen.add(found);
      if (error?.code !== 'OUTCOME_UNKNOWN') assert.equal(found === NEW, !error);
    };
    await sweepFrames(makeRig, { card: { type: 'type4' }, prepare, job: writing, check }, FAULTS);
    if (isFull) assert.deepEqual(seen, new Set([OLD, undefined, NEW]));
  });

  it("finishes a DESFire's formatting at the next write", () => {
    const check = async ({ rig, card }) => {
      assert.ok([undefined, NEW].includes((await read(rig, card))[0]));
      await prepare(card, rig);
      assert.deepEqual(await read(rig, card), [OLD]);
    };
    return sweepFrames(makeRig, { card: { type: 'desfire-ev1' }, job: writing, check }, [
      'pull-during',
    ]);
  });

  it("finishes a DESFire's lock at the next attempt", () => {
    const job = (session) => lockNdef(session, { allowDangerous });
    const check = async ({ rig, card }) => {
      await rig.run(card, job);
      const { files, settings, keys } = card.content.applications.get(1);
      assert.deepEqual([files.get(1).access, files.get(2).access, settings], [0xefff, 0xefff, 3]);
      assert.notDeepEqual(keys[0].bytes, Buffer.alloc(16));
    };
    return sweepFrames(makeRig, { card: { type: 'desfire-ev1' }, prepare, job, check }, [
      'pull-during',
    ]);
  });
});
