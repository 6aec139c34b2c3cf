const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { dumpCard } = require('../../dist/lib/cards/whole/dump');
const { byDepth } = require('../support/depth');
const { FAMILIES } = require('../support/families');
const { noise } = require('../support/noise');
const { setValue } = require('../support/purse');
const { blockOf, describeEachPair, hex, keysOf, startRig } = require('../support/rig');
const { decoys } = require('../whole/helpers');

const isLogin = ({ bytes }) => bytes.length === 4 && (bytes[0] === 0x60 || bytes[0] === 0x61);
const PAYMENT = { operation: 'decrement', block: 4, amount: 1 };

/** The error codes of a job that is run in noise, each time on a sector that no key has opened. */
async function codesInNoise(rig, runs, options, quirks) {
  const card = await rig.place({ type: 'classic-1k', quirks });
  const codes = [];
  for (let seed = 0; seed < runs; seed++) {
    const read = (session) => {
      session.keyring.clear();
      rig.field.interference = noise(seed, 0.15);
      return readBlocks(session, { block: 4 + 4 * (seed % 2), ...options });
    };
    await rig.run(card, read).catch(({ code }) => codes.push(code));
    rig.field.interference = undefined;
  }
  return codes;
}

function keysOn(pair) {
  it('never refuses a right key, and seldom fails', async () => {
    const codes = await codesInNoise(await startRig(pair), byDepth(25, 100));
    assert.deepEqual(
      codes.filter((code) => code !== 'TRANSMISSION'),
      [],
    );
    assert.ok(codes.length <= 3, `${codes.length} failed`);
  });

  it('still names a wrong key', async () => {
    const codes = await codesInNoise(await startRig(pair), 10, { keys: keysOf('A0A1A2A3A4A5') });
    assert.equal(codes.length, 10);
    assert.ok(codes.filter((code) => code === 'AUTH_FAILED').length >= 7, `${codes}`);
  });

  it('does not take the NAK after a lost operand for a refusal', async () => {
    const rig = await startRig(pair);
    const card = await rig.place();
    setValue(card, 4, 10);
    rig.field.interference = ({ bytes }) => (bytes.length === 6 ? 'lose-command' : undefined);
    await assert.rejects(rig.run(card, operateValue, PAYMENT), { code: 'TRANSMISSION' });
    assert.equal(blockOf(card, 4).readInt32LE(0), 10);
  });
}

describeEachPair('Classic keys in noise', keysOn, FAMILIES);

describe('Classic keys', () => {
  it('are not refused in noise by a card that is slow after every login', async () => {
    const keys = keysOf('A0A1A2A3A4A5\nFFFFFFFFFFFF');
    const codes = await codesInNoise(await startRig(), 60, { keys }, { recoveryMicros: 28_000 });
    assert.ok(!codes.includes('AUTH_FAILED') && !codes.includes('ACCESS_DENIED'), `${codes}`);
  });

  it('are tried more often once a frame has been lost', async () => {
    const rig = await startRig();
    const card = await rig.place();
    // Three damaged proofs of key A look like refusals. The factory's key B may not read.
    let [proofs, reads, isKeyA] = [0, 0, false];
    rig.field.interference = (frame) => {
      if (isLogin(frame)) isKeyA = frame.bytes[0] === 0x60;
      if (frame.bytes.length === 8 && isKeyA && ++proofs <= 3) return 'damage-command';
      const isRead = frame.bytes.length === 4 && frame.bytes[0] === 0x30;
      return isRead && ++reads === 1 ? 'lose-command' : undefined;
    };
    assert.deepEqual(await rig.run(card, readBlocks, { block: 4 }), blockOf(card, 4));
  });

  it('are all found by a search in noise', async () => {
    const rig = await startRig();
    const card = await rig.place();
    const options = { keys: keysOf(`${decoys(12)}\nFFFFFFFFFFFF`), format: 'mct' };
    const clean = await rig.run(card, dumpCard, options);
    for (let seed = 0; seed < 3; seed++) {
      rig.field.interference = noise(seed, 0.1);
      assert.deepEqual(await rig.run(card, dumpCard, options), clean);
    }
  });

  for (const [count, logins] of [
    [1, 5],
    [20, 2],
  ]) {
    it(`that are wrong cost ${logins} logins each on clean air, in a list of ${count}`, async () => {
      const rig = await startRig();
      const card = await rig.place();
      let sent = 0;
      rig.field.onFrame = (frame) => (sent += isLogin(frame));
      await assert.rejects(rig.run(card, readBlocks, { block: 4, keys: keysOf(decoys(count)) }), {
        code: 'AUTH_FAILED',
      });
      assert.equal(sent, 2 * count * logins);
    });
  }

  it('without the right to transfer to a block are refused', async () => {
    const rig = await startRig();
    const card = await rig.place();
    for (const block of [4, 5]) setValue(card, block, 10);
    blockOf(card, 7).set(hex('DF0782'), 6); // Block 5 can only be read.
    await assert.rejects(rig.run(card, operateValue, { ...PAYMENT, target: 5 }), {
      code: 'ACCESS_DENIED',
    });
  });
});
