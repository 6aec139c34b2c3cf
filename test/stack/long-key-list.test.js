const assert = require('node:assert/strict');
const { authenticate } = require('../../dist/lib/cards/classic/authenticate');
const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { DesfireJob } = require('../../dist/lib/cards/desfire/job');
const { logIn } = require('../../dist/lib/cards/desfire/login');
const { readNdef, writeNdef } = require('../../dist/lib/cards/ndef/operations');
const { authenticateTag } = require('../../dist/lib/cards/type2/login');
const { NfcError } = require('../../dist/lib/errors');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { blockOf, hex, keysOf, startRig } = require('../support/rig');
const { cardWith, decoys } = require('../whole/helpers');

describe('a long key list', () => {
  const [FIRST, SECOND] = ['A1A1A1A1A1A1', 'A2A2A2A2A2A2'];
  const trailer = (key) => `${key} FF078069 ${key}`;
  const wrongKeys = keysOf(decoys(2000));
  const lateKeys = keysOf(`${FIRST}\n${decoys(200)}\n${SECOND}`);
  let rig, card;

  /** Gives an object whose `outcome` is set when the job has ended. */
  function begin(job, options, target) {
    const begun = {};
    begun.ended = rig.reader
      .run({ uid: card.uid, sender: 'searcher', ...target }, (session) => job(session, options))
      .then(
        ({ result }) => (begun.outcome = result ?? 'done'),
        ({ code }) => (begun.outcome = code),
      );
    return begun;
  }

  beforeEach(async () => {
    rig = await startRig();
    const content = { 3: trailer(SECOND), 7: trailer(FIRST), 11: trailer(SECOND) };
    card = await rig.place(cardWith('classic-1k', content));
  });

  const longKeys = Array.from({ length: 2000 }, (_, n) => `${n}`.padStart(32, 'A')).join('\n');
  const formatDesfire = (session, { keys }) =>
    new DesfireJob(session, { application: 0, keys }).change((desfire) => desfire.format());
  for (const [name, job, options, type] of [
    ['a login', authenticate, { block: 8 }],
    ['a read', readBlocks, { block: 8 }],
    ['a write', writeBlocks, { block: 8, data: hex('01') }],
    ['a charge', operateValue, { operation: 'decrement', block: 8, amount: 1 }],
    ['an NDEF write', writeNdef, { message: encodeMessage('text') }],
    ['a DESFire', formatDesfire, { keys: keysOf(longKeys) }, 'desfire-ev2'],
    ['an Ultralight C', authenticateTag, { keys: keysOf(longKeys) }, 'ultralight-c'],
  ]) {
    it(`leaves the reader to polls and other cards during ${name}, and ends at a stop`, async () => {
      if (type) card = await rig.place({ type });
      const search = begin(job, { keys: wrongKeys, ...options });
      await rig.clock.advance(200);
      const placedAt = rig.clock.now();
      const other = await rig.place({ type: 'classic-1k', uid: '01020304' });
      await rig.run(other, readBlocks, { block: 4 });
      assert.ok(rig.clock.now() - placedAt < 300, `${rig.clock.now() - placedAt} ms`);
      assert.equal(search.outcome, undefined);

      const stoppedAt = rig.clock.now();
      await rig.clock.run(rig.reader.stop(10_000));
      assert.ok(rig.clock.now() - stoppedAt < 100);
      assert.deepEqual([await search.ended, card.writeCount], ['READER_OFFLINE', 0]);
    });
  }

  it("lets another sender at the card after a second, and keeps its own sender's order", async () => {
    const keys = keysOf(SECOND);
    const write = begin(writeBlocks, { block: 8, data: hex('77'), keys: lateKeys });
    const own = begin(readBlocks, { block: 8, keys });
    const other = begin(readBlocks, { block: 8, keys }, { sender: 'other', uid: undefined });
    await rig.clock.advance(900);
    assert.equal(other.outcome, undefined);
    await rig.clock.advance(300);
    assert.deepEqual([other.outcome[0], write.outcome], [0, undefined]);
    assert.equal((await rig.clock.run(own.ended))[0], 0x77);
  });

  it('shows nobody a write that is half done, and finishes it through a cancel and a stop', async () => {
    const cancel = new AbortController();
    const data = Buffer.alloc(64, 7);
    const write = begin(writeBlocks, { block: 4, data, keys: lateKeys }, { signal: cancel.signal });
    const read = begin(readBlocks, { block: 4, keys: lateKeys }, { sender: 'other' });
    await rig.clock.advance(1300);
    assert.deepEqual([card.writeCount, read.outcome], [3, undefined]);
    assert.equal((await rig.clock.run(rig.reader.control({ operation: 'info' }))).waitingJobs, 1);
    cancel.abort(new NfcError('CANCELLED', 'Cancelled.'));
    await rig.clock.run(rig.reader.stop(10_000));
    assert.deepEqual([await write.ended, blockOf(card, 8)], ['done', data.subarray(48)]);
  });

  it("goes on in the DESFire's application after another card has had the reader", async () => {
    const other = await rig.place({ type: 'type4' });
    card = await rig.place({ type: 'desfire-ev2' });
    const inApplication = (access, work) => (session) =>
      new DesfireJob(session, access).change(work);
    const create = (desfire) => desfire.createApplication(7, { keyType: 'aes', keyCount: 1 });
    await rig.run(card, inApplication({ application: 0 }, create));
    const keys = Array.from({ length: 40 }, (_, n) => ({
      type: 'aes',
      bytes: Buffer.alloc(16, 39 - n),
    }));
    const listFiles = (desfire) => logIn(desfire, 0, keys).then(() => desfire.files.list());
    const search = begin(inApplication({ application: 7 }, listFiles));
    await rig.clock.advance(100);
    await rig.run(other, readNdef, {});
    assert.equal(search.outcome, undefined);
    assert.deepEqual(await rig.clock.run(search.ended), []);
  });

  it('ends when the card or the chip goes', async () => {
    for (const [mishap, code] of [
      [() => rig.simulator.brownOut(), 'READER_OFFLINE'],
      [() => rig.field.remove(card), 'CARD_GONE'],
    ]) {
      const search = begin(readBlocks, { block: 8, keys: wrongKeys });
      await rig.clock.advance(200);
      mishap();
      assert.equal(await rig.clock.run(search.ended, 1000), code);
      await rig.online();
    }
  });

  const isLogin = ({ bytes }) => bytes.length === 4 && bytes[0] >> 1 === 0x30;
  const isProof = ({ bytes }) => bytes.length === 8;
  for (const [mishap, isHit, fault, isProven] of [
    ['seems refused', isProof, 'damage-command', true],
    ['goes unanswered', isLogin, 'lose-answer', false],
    ['gets a damaged answer', isLogin, 'collide-answer', false],
  ]) {
    it(`is not searched because the login with the right key ${mishap} twice`, async () => {
      const options = { block: 4, keys: lateKeys };
      if (isProven) await rig.run(card, readBlocks, options);
      await rig.clock.advance(100);
      let [logins, hits] = [0, 0];
      rig.field.onFrame = (frame) => (logins += isLogin(frame));
      rig.field.interference = (frame) => (isHit(frame) && ++hits <= 2 ? fault : undefined);
      await rig.run(card, readBlocks, options);
      assert.equal(logins, 3);
    });
  }
});
