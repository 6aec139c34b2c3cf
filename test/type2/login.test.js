const assert = require('node:assert/strict');
const { halt } = require('../../dist/lib/cards/session');
const { authenticateTag } = require('../../dist/lib/cards/type2/login');
const { readPages, writePages } = require('../../dist/lib/cards/type2/pages');
const { protect, setKey, unprotect } = require('../../dist/lib/cards/type2/protection');
const { answerChallenge } = require('../../dist/lib/cards/type2/triple-des');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { AIR_FAULTS } = require('../../dist/lib/simulator/field');
const { describeEachPair, hex, keysOf, startRig } = require('../support/rig');
const { describeWithShared, sharedJson } = require('../support/shared');
const { sweepFrames } = require('../support/sweep');

const allowDangerous = true;
const passwords = keysOf('one = 11223344 pack=ABCD\ntwo = 55667788\ncopy = 11223344 pack=0000');
const desKeys = keysOf(
  'one = 00112233445566778899AABBCCDDEEFF\ntwo = 10203040506070808090A0B0C0D0E0F0',
);
const STORES = { ntag213: passwords, 'ultralight-ev1-11': passwords, 'ultralight-c': desKeys };
const denied = { code: 'ACCESS_DENIED' };

/** An NTAG213 that only password "one" can read, and that bears seven wrong ones. */
function guarded(quirks) {
  const { memory } = createCard({ type: 'ntag213' });
  memory.set(hex('04000004 87000000 11223344 ABCD0000'), 0x29 * 4);
  return { type: 'ntag213', memory, quirks };
}

describeEachPair('tag logins', (pair) => {
  for (const type of ['ntag213', 'ultralight-c']) {
    it(`protects ${type}, and keeps a login through polls until a halt`, async () => {
      const rig = await startRig(pair);
      const tag = await rig.place({ type });
      const login = { keys: STORES[type], key: 'one' };
      await rig.run(tag, protect, { ...login, page: 4, reads: true, allowDangerous });
      await rig.run(tag, halt);
      await assert.rejects(rig.run(tag, readPages, { page: 4 }), denied);
      await assert.rejects(rig.run(tag, authenticateTag, { ...login, key: 'two' }), {
        code: 'AUTH_FAILED',
      });
      await rig.run(tag, authenticateTag, login);
      await rig.clock.advance(120);
      await rig.run(tag, writePages, { page: 4, data: hex('01020304') });
      assert.deepEqual(await rig.run(tag, readPages, { page: 4, count: 1 }), hex('01020304'));
    });
  }
});

describe('passwords', () => {
  let rig;
  beforeEach(async () => (rig = await startRig()));

  for (const wrongPassword of ['silence', 'nak']) {
    it(`sends a wrong one once a visit to a tag that answers with ${wrongPassword}`, async () => {
      const tag = await rig.place(guarded({ wrongPassword }));
      const read = (key) => rig.run(tag, readPages, { page: 4, keys: passwords, key });
      await assert.rejects(read(), { code: 'INVALID_INPUT', message: /Name one/ });
      assert.equal(tag.failedAttempts, 0);
      for (let round = 0; round < 3; round++) {
        await assert.rejects(read('two'), { code: 'AUTH_FAILED' });
        await rig.run(tag, halt);
      }
      assert.equal(tag.failedAttempts, 1);
      await rig.lift(tag);
      await rig.place(tag);
      await assert.rejects(read('two'), { code: 'AUTH_FAILED' });
      assert.equal(tag.failedAttempts, 2);
    });
  }

  it('sends a wrong one at most once, whatever goes wrong', () =>
    sweepFrames(
      startRig,
      {
        card: guarded(),
        job: (session) =>
          readPages(session, { page: 4, keys: passwords, key: 'two' }).catch(() => 'refused'),
        check({ card, result }) {
          assert.equal(result, 'refused');
          assert.ok(card.failedAttempts <= 1);
        },
      },
      AIR_FAULTS,
    ));

  it('checks the PACK, and does not show it', async () => {
    const tag = await rig.place(guarded());
    await assert.rejects(
      rig.run(tag, authenticateTag, { keys: passwords, key: 'copy' }),
      (error) => {
        assert.equal(error.code, 'AUTH_FAILED');
        assert.match(error.message, /wrong PACK/);
        assert.doesNotMatch(error.message, /ABCD|11223344/i);
        return true;
      },
    );
    await assert.rejects(rig.run(tag, readPages, { page: 4 }), denied);
  });

  it("does not lend one job's login to the next", async () => {
    const tag = await rig.place(guarded());
    await rig.run(tag, readPages, { page: 4, keys: passwords, key: 'one' });
    await assert.rejects(rig.run(tag, readPages, { page: 4 }), denied);
  });

  it('drops a login when its password is overwritten', async () => {
    const tag = await rig.place(guarded());
    await rig.run(tag, authenticateTag, { keys: passwords, key: 'one' });
    await rig.run(tag, writePages, { page: 0x2b, data: hex('55667788'), allowDangerous });
    await assert.rejects(rig.run(tag, readPages, { page: 4 }), denied);
    assert.equal(tag.failedAttempts, 0);
  });

  it('changes nothing without leave, or on a locked configuration', async () => {
    const tag = await rig.place({ type: 'ntag213' });
    const job = { keys: passwords, key: 'one', page: 4 };
    for (const change of [protect, setKey, unprotect]) {
      await assert.rejects(rig.run(tag, change, job), { code: 'PROTECTED' });
    }
    tag.memory[0x2a * 4] = 0x40;
    await assert.rejects(rig.run(tag, protect, { ...job, allowDangerous }), denied);
    assert.equal(tag.writeCount, 0);
  });
});

for (const [type, keys] of Object.entries(STORES)) {
  describe(`the protection of ${type}`, () => {
    const protecting = { keys, key: 'one', page: 4, reads: true, allowDangerous };

    for (const protectionStarts of ['at-once', 'next-activation']) {
      it(`is set, rekeyed and removed where it starts ${protectionStarts}`, async () => {
        const rig = await startRig();
        const tag = await rig.place({ type, quirks: { protectionStarts } });
        const delivered = Buffer.from(tag.memory);
        await rig.run(tag, protect, { ...protecting, reads: false });
        await rig.run(tag, setKey, { keys, newKey: 'two', allowDangerous });
        await rig.run(tag, halt);
        await rig.run(tag, readPages, { page: 4 });
        await assert.rejects(rig.run(tag, writePages, { page: 4, data: hex('01') }), denied);
        await rig.run(tag, unprotect, { keys, key: 'two', allowDangerous });
        if (type === 'ultralight-c') delivered[0x2b * 4] = 1;
        assert.deepEqual(tag.memory, delivered);
      });
    }

    it('never shuts the owner out, wherever a change of secret stops', async () => {
      const rig = await startRig();
      const first = await rig.place({ type });
      await rig.run(first, protect, protecting);
      const job = (session) => protect(session, { ...protecting, newKey: 'two' });
      const opens = (next, card, key) =>
        next.run(card, readPages, { page: 4, keys: key && keys, key }).then(Boolean, () => false);
      await sweepFrames(
        startRig,
        {
          card: { type, memory: first.memory },
          job,
          async check({ rig: next, card, error }) {
            const isOpen = await opens(next, card);
            const hasNew = await opens(next, card, 'two');
            if (!error) assert.deepEqual([isOpen, hasNew], [false, true]);
            else assert.ok(isOpen || hasNew || (await opens(next, card, 'one')));
            if (isOpen) assert.match(error.message, /may be left unprotected/);
          },
        },
        ['lose-answer', 'pull-during', 'pull-after'],
      );
    });
  });
}

describeWithShared('published Ultralight C exchanges', () => {
  it('answers each challenge, and expects each proof', () => {
    const { ultralightC } = sharedJson('vectors/ultralight-auth.json');
    assert.equal(ultralightC.length, 3);
    for (const { key, rndA, answer1, command2, answer2 } of ultralightC) {
      assert.deepEqual(answerChallenge(hex(key), hex(answer1), hex(rndA)), {
        token: hex(command2).subarray(1),
        proof: hex(answer2),
      });
    }
  });

  it('stores a key as the data sheet shows', async () => {
    const { key, pages2Cto2F } = sharedJson('vectors/ultralight-auth.json').keyPages;
    const rig = await startRig();
    const tag = await rig.place({ type: 'ultralight-c' });
    tag.memory.fill(0, 0x2c * 4);
    await rig.run(tag, setKey, { keys: keysOf(key), allowDangerous });
    assert.deepEqual(tag.memory.subarray(0x2c * 4), hex(pages2Cto2F.join('')));
  });
});
