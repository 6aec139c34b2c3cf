const assert = require('node:assert/strict');
const { DesfireJob } = require('../../dist/lib/cards/desfire/job');
const { readNdef, writeNdef } = require('../../dist/lib/cards/ndef/operations');
const { halt } = require('../../dist/lib/cards/session');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { newKey } = require('../../dist/lib/simulator/cards/ntag424/state');
const { sampleOf } = require('../support/depth');
const { DRIVER_PAIRS, describeEachPair, hex, startRig } = require('../support/rig');
const support = require('../support/secure');

const { ALLOWED, MASTER, OTHER_MASTER, failuresOf, isZero, keysOn } = support;
const { makeRig, newCard, secureCards, tap, verdict } = support;
const jobsOf = (cards) => ({
  prepare: (session) => cards.prepare(session, ALLOWED),
  reset: (session) => cards.reset(session, ALLOWED),
  prove: (session) => cards.prove(session),
});
const cards = secureCards();
const { prepare, reset, prove } = jobsOf(cards);
const neighbour = jobsOf(secureCards(`door = ${OTHER_MASTER}`));
const TAG = 'ntag424-dna';
const SECRET = hex('9A'.repeat(16));

describeEachPair(
  'secure cards',
  (pair) => {
    it('are prepared and proven', async () => {
      const rig = await startRig({ ...pair, settings: { removalDelay: 0 } });
      for (const card of [
        newCard(TAG, { quirks: { timing: 'slowest' } }),
        newCard('desfire-ev1'),
      ]) {
        assert.equal(await tap(rig, card, prepare), card.realUid);
        assert.equal(await tap(rig, card, prove), card.realUid);
      }
    });
  },
  DRIVER_PAIRS.filter(({ bus }) => bus === 'spi'),
);

describe('secure cards', () => {
  let rig;
  beforeEach(async () => (rig = await makeRig()));

  async function prepared(type, options, job = prepare) {
    const card = newCard(type, options);
    assert.equal(await tap(rig, card, job), card.realUid);
    return card;
  }

  async function declinesUnwritten(card, job, reason) {
    const { writeCount } = card;
    assert.equal(await tap(rig, card, job), reason);
    assert.equal(card.writeCount, writeCount);
  }

  const addApplication = (card, id, settings) =>
    tap(rig, card, (session) =>
      new DesfireJob(session, { application: 0 }).change((client) =>
        client.createApplication(id, { keyType: 'aes', keyCount: 5, settings }),
      ),
    );

  for (const type of sampleOf(['desfire-ev1', 'desfire-ev2', TAG], 2)) {
    describe(type, () => {
      it('needs the tick to be written, and none to be enrolled again', async () => {
        const unticked = (session) => cards.prepare(session, {});
        await declinesUnwritten(newCard(type), unticked, 'not-allowed');
        const card = await prepared(type);
        await declinesUnwritten(card, unticked, card.realUid);
        await declinesUnwritten(card, (session) => cards.reset(session, {}), 'not-allowed');
      });

      it('gives its real UID behind a random one, also if that is switched on later', async () => {
        const card = await prepared(type);
        card.content.hidesUid = true;
        assert.equal(await tap(rig, card, prove), card.realUid);
        assert.equal(card.uid.length, 8);
      });

      it("does not pass with another card's UID, whatever else it copies", async () => {
        const member = await prepared(type);
        const clone = newCard(type, { uid: member.uid });
        assert.equal(await tap(rig, clone, prove), 'not-prepared');

        const other = await prepared(type, { uid: '04112233445566' });
        other.showUid(hex(member.uid));
        assert.equal(await tap(rig, other, prove), 'not-genuine');
        // It knows the lookup key, and so can claim any UID under a login.
        other.content.hidesUid = true;
        other.content.hardware.version.set(hex(member.uid), 14);
        assert.equal(await tap(rig, other, prove), 'not-genuine');
      });

      it('is not given keys for a UID that is not its own', async () => {
        const card = newCard(type);
        card.showUid(hex('04112233445566'));
        await declinesUnwritten(card, prepare, 'not-genuine');
      });

      it('is left alone if another master key has prepared it', async () => {
        const card = await prepared(type, {}, neighbour.prepare);
        for (const job of [prove, prepare, reset])
          await declinesUnwritten(card, job, 'foreign-card');
        if (type === TAG) assert.equal(failuresOf(card), 0);
      });

      it('keeps a link for phones, which can still be written', async () => {
        const card = newCard(type);
        const write = (text) => (session) =>
          writeNdef(session, { ...ALLOWED, message: encodeMessage(text) });
        const read = async () => JSON.stringify(await tap(rig, card, (each) => readNdef(each, {})));
        await tap(rig, card, write('before'));
        assert.equal(await tap(rig, card, prepare), card.realUid);
        assert.match(await read(), /"before"/);
        await tap(rig, card, write('after'));
        assert.match(await read(), /"after"/);
      });

      it('is blank again after a reset', async () => {
        const card = await prepared(type);
        assert.equal(await tap(rig, card, reset), card.realUid);
        assert.ok(keysOn(card).every((key) => isZero(key) && !key.version));
        await declinesUnwritten(card, reset, card.realUid);
        assert.equal(await tap(rig, card, neighbour.prepare), card.realUid);
      });
    });
  }

  it('declines every other kind of card', async () => {
    for (const type of ['classic-1k', 'ntag213', 'phone', 'type4']) {
      for (const job of [prove, prepare]) {
        await declinesUnwritten(createCard({ type }), job, 'wrong-card');
      }
    }
    for (const [type, version] of [
      ['desfire-ev1', '04010100021A05 04010100061A05'],
      [TAG, '04040210001105 04040201011105'],
    ]) {
      const old = newCard(type, { version: version + '00'.repeat(14) });
      await declinesUnwritten(old, prepare, 'wrong-card');
    }
  });

  it('asks a card for its type if noise hid that at its arrival', async () => {
    const card = await prepared(TAG);
    const untyped = (session) => prove(Object.create(session, { type: { value: 'iso14443-4' } }));
    assert.equal(await tap(rig, card, untyped), card.realUid);
  });

  it('lets the caller stop the first write, knowing the real UID', async () => {
    const card = newCard('desfire-ev2', { hidesUid: true });
    const beforeWriting = (uid) => Promise.reject(Object.assign(new Error(), { reason: uid }));
    const job = (session) => cards.prepare(session, { ...ALLOWED, beforeWriting });
    await declinesUnwritten(card, job, card.realUid);
  });

  describe("a DESFire that is somebody else's", () => {
    it('is not taken over if it holds an application, other than that of NDEF', async () => {
      const [used, withNdef] = [newCard('desfire-ev2'), newCard('desfire-ev1')];
      await addApplication(used, 0xf51230);
      await declinesUnwritten(used, prepare, 'foreign-card');
      await addApplication(withNdef, 1);
      assert.equal(await tap(rig, withNdef, prepare), withNdef.realUid);
    });

    it('keeps an application that was added later, through enrolment and reset', async () => {
      const card = await prepared('desfire-ev2');
      await addApplication(card, 0xf51230);
      for (const job of [prepare, reset]) assert.equal(await tap(rig, card, job), card.realUid);
      assert.deepEqual([...card.content.applications.keys()], [0xf51230]);
    });

    it('is not written if its own key is unknown, fixed or hidden', async () => {
      for (const change of [
        (root) => (root.keys[0] = { bytes: SECRET, version: 0 }),
        (root) => (root.settings = 0x0e),
        (root) => (root.settings = 0x0d),
      ]) {
        const card = newCard('desfire-ev2');
        change(card.content.root);
        await declinesUnwritten(card, prepare, 'foreign-card');
        await rig.clock.advance(10_000);
      }
    });

    it('is not trusted with an application of our ID in which another key rules', async () => {
      const card = newCard('desfire-ev2');
      await addApplication(card, 0x444f52, { freeCreation: false, changeKey: 4 });
      await declinesUnwritten(card, prepare, 'foreign-card');
    });

    it('is not written if it is full', async () => {
      const card = newCard('desfire-ev2');
      card.content.freeBytes = 32;
      await declinesUnwritten(card, prepare, 'card-full');
    });
  });

  describe("a tag's failure counter", () => {
    async function repeat(times, card, job) {
      const verdicts = new Set();
      for (let turn = 0; turn < times; turn++) {
        verdicts.add(await rig.run(card, job).catch((error) => error.reason ?? error.code));
        await rig.run(card, halt);
      }
      return [...verdicts];
    }

    it("is not touched by checks of a blank tag, a stranger's or a member's", async () => {
      const stranger = newCard(TAG);
      stranger.content.keys.fill(newKey(SECRET, 1));
      const member = await prepared(TAG);
      for (const [card, expected] of [
        [newCard(TAG), 'not-prepared'],
        [stranger, 'foreign-card'],
        [member, member.realUid],
      ]) {
        await rig.place(card);
        assert.deepEqual(await repeat(5, card, prove), [expected]);
        assert.equal(failuresOf(card), 0);
        await rig.lift(card);
      }
    });

    it('gets one failure a visit from a tag with our marks and a wrong key', async () => {
      const card = await prepared(TAG);
      card.content.keys[1] = newKey(SECRET, card.content.keys[1].version);
      await rig.place(card);
      assert.deepEqual(await repeat(10, card, prove), ['not-genuine']);
      assert.deepEqual(await repeat(10, card, prepare), ['not-genuine']);
      assert.equal(failuresOf(card), 1);
    });

    for (const hidesUid of [false, true]) {
      it(`gets ever rarer ones from a tag that only looks blank (random UID: ${hidesUid})`, async () => {
        const card = newCard(TAG, { hidesUid });
        card.content.keys[3] = newKey(SECRET, 0);
        for (let visit = 0; visit < 20; visit++) {
          await declinesUnwritten(card, prepare, 'foreign-card');
          await rig.clock.advance(2000);
        }
        // At once, after 10 s and after 20 s more.
        assert.equal(failuresOf(card), 3);
        card.content.keys[3] = newKey();
        await rig.clock.advance(40_000);
        assert.equal(await tap(rig, card, prepare), card.realUid);
      });
    }

    for (const abandonedLogin of ['counted', 'free']) {
      it(`stays low if every login breaks off, and is cleared by the next tap (${abandonedLogin})`, async () => {
        const card = await prepared(TAG, { quirks: { abandonedLogin } });
        await rig.place(card);
        rig.field.interference = ({ bytes }) => (bytes.length > 38 ? 'lose-command' : undefined);
        assert.deepEqual(await repeat(10, card, prove), ['TRANSMISSION']);
        assert.equal(failuresOf(card), abandonedLogin === 'counted' ? 6 : 0);
        rig.field.interference = undefined;
        await rig.lift(card);
        assert.equal(await tap(rig, card, prove), card.realUid);
        assert.equal(failuresOf(card), 0);
      });
    }

    it("does not keep out a member whose tag somebody's guesses have slowed", async () => {
      const card = await prepared(TAG);
      const { failures } = card.content.keys[1];
      Object.assign(failures, { inARow: 255, total: 300 });
      assert.equal(await tap(rig, card, prove), card.realUid);
      assert.deepEqual([failures.inARow, failures.total], [0, 290]);
      failures.inARow = 10_000;
      assert.equal(await tap(rig, card, prove), 'login-delayed');
    });

    it('lets a member in right after a forger has failed with the same UID', async () => {
      const [member, forged] = [await prepared(TAG), await prepared(TAG)];
      forged.content.keys[1] = newKey(SECRET, member.content.keys[1].version);
      assert.equal(await tap(rig, forged, prove), 'not-genuine');
      assert.equal(await tap(rig, member, prove), member.realUid);
    });
  });

  it('proves anew at each check of one visit', async () => {
    const card = await rig.place(await prepared(TAG));
    assert.equal(await verdict(rig, card, prove), card.realUid);
    card.content.keys[1] = newKey(SECRET, card.content.keys[1].version);
    assert.equal(await verdict(rig, card, prove), 'not-genuine');
  });

  it('gives blank cards the newest version of the key, and keeps taking the older ones', async () => {
    const old = await prepared(TAG);
    const both = jobsOf(secureCards(`door = ${MASTER}\ndoor = ${OTHER_MASTER} version=2`));
    const fresh = await prepared('desfire-ev2', {}, both.prepare);
    assert.equal(await tap(rig, old, both.prove), old.realUid);
    assert.equal(await tap(rig, fresh, neighbour.prove), fresh.realUid);
    assert.equal(await tap(rig, fresh, prove), 'foreign-card');
  });

  it('refuses a master key that is public or not AES, without showing it', () => {
    for (const [key, reason] of [
      ['00'.repeat(16), /publicly known/],
      ['00112233445566778899AABBCCDDEEFF', /publicly known/],
      ['6578616D706C6520646F6F72206B6579', /publicly known/],
      [`${MASTER}\ndoor = ${'FF'.repeat(16)} version=1`, /publicly known/],
      [MASTER.slice(0, 12), /AES key of 16 bytes/],
      [`${MASTER} type=2k3des`, /AES key of 16 bytes/],
    ]) {
      const isClear = ({ message }) => reason.test(message) && !message.includes(key.slice(0, 8));
      assert.throws(() => secureCards(`door = ${key}`), isClear);
    }
  });
});
