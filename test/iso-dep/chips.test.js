const assert = require('node:assert/strict');
const { isFull, sampleOf } = require('../support/depth');
const { openLink } = require('../support/iso-dep');
const { NOISE_FAULTS, PULL_FAULTS } = require('../support/noise');
const { hex, startRig } = require('../support/rig');
const { sweepFrames } = require('../support/sweep');

const PHONE = { type: 'phone', uid: '01020304' };
const SELECT = hex('00A4040005 F04543484F');
const DATA = Buffer.from(Array.from({ length: 270 }, (_, index) => index));
/** Chained both ways on every chip, with two extensions between. */
const ECHO = Buffer.concat([hex('80EE0201 00010E'), DATA]);
const ECHOED = Buffer.concat([DATA, DATA, hex('9000')]);

for (const chip of sampleOf(['mfrc522', 'clrc663', 'pn532'], 1)) {
  describe(`ISO 14443-4 through the ${chip}`, () => {
    /** Runs `job` with a block link to a new card. */
    async function withLink(options, job, bus = 'spi') {
      const rig = await startRig({ chip, bus });
      const card = await rig.place(options);
      return rig.run(card, async (session) => job(await openLink(rig, session), rig, card));
    }

    function sweep(faults, check) {
      let rig;
      const job = async (session) => {
        const link = await openLink(rig, session);
        await link
          .exchange(SELECT)
          .catch((error) => Promise.reject(Object.assign(error, { early: true })));
        const present = await link.isPresent();
        const answer = await link.exchange(ECHO);
        await link.deselect().catch((error) => assert.equal(error.code, 'READER_OFFLINE'));
        return { present, answer };
      };
      return sweepFrames(
        async () => (rig = await startRig({ chip })),
        { card: PHONE, job, check },
        faults,
      );
    }

    it('survives a lost or damaged frame at every position, executing each APDU once', () =>
      sweep(NOISE_FAULTS, ({ card, result, error }) => {
        assert.ifError(error);
        assert.deepEqual(result, { present: true, answer: ECHOED });
        assert.equal(card.apduCount, 2);
      }));

    it('says OUTCOME_UNKNOWN whenever a pulled card may have executed the APDU', async () => {
      const codes = new Set();
      await sweep([...PULL_FAULTS, 'brown-out'], ({ card, error }) => {
        codes.add(error?.code);
        if (!error) assert.equal(card.apduCount, 2);
        else if (error.code !== 'OUTCOME_UNKNOWN')
          assert.ok(card.apduCount < (error.early ? 1 : 2));
      });
      if (isFull) assert.ok(codes.has('OUTCOME_UNKNOWN') && codes.has('CARD_GONE'));
    });

    for (const [title, ats, bus] of [
      ['over a UART', '0578807002', 'uart'],
      ['with 16-byte frames and the shortest wait', '032000', 'spi'],
      ['after a guard time of 77 ms', '032878', 'spi'],
    ]) {
      it(`echoes ${title}`, async () => {
        const job = async (link) => (await link.exchange(SELECT)) && link.exchange(ECHO);
        assert.deepEqual(await withLink({ ...PHONE, ats }, job, bus), ECHOED);
      });
    }

    it('waits for a card that takes nearly the longest waiting time', async () => {
      const job = async (link, rig) => {
        await link.exchange(SELECT);
        let frames = 0;
        rig.field.onFrame = () => frames++;
        return [await link.exchange(hex('80EE010001AA')), frames];
      };
      assert.deepEqual(await withLink({ ...PHONE, ats: '0328E0' }, job), [hex('AA9000'), 2]);
    });

    for (const endless of ['waiting', 'chaining']) {
      it(`gives up on endless ${endless}`, () =>
        withLink({ ...PHONE, endless }, async (link, { clock }) => {
          const began = clock.now();
          await assert.rejects(link.exchange(SELECT), {
            code: 'OUTCOME_UNKNOWN',
            message: /limit/,
          });
          assert.ok(clock.now() - began < 10_300);
          assert.equal(link.isOpen, false);
        }));
    }

    it('shares one time limit among the APDUs of a job', () =>
      withLink(PHONE, async (link, { clock }) => {
        const began = clock.now();
        const exchange = link.within(500);
        await assert.rejects(async () => {
          for (;;) await exchange(SELECT);
        }, /time limit/);
        assert.ok(clock.now() - began < 700);
      }));

    it('finds a card absent once it has left', () =>
      withLink(PHONE, async (link, rig, card) => {
        assert.equal(await link.isPresent(), true);
        rig.field.remove(card);
        assert.equal(await link.isPresent(), false);
      }));
  });
}
