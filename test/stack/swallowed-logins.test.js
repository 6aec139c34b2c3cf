const assert = require('node:assert/strict');
const { writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { FAMILIES } = require('../support/families');
const { blockOf, describeEachPair, hex, startRig } = require('../support/rig');

const DATA = Buffer.alloc(16, 0x5a);
const isLogin = ({ bytes }) => bytes.length === 4 && (bytes[0] === 0x60 || bytes[0] === 0x61);
/** Key B decides which error a key A that was given up leads to. */
const TRAILERS = {
  'is refused every command': 'FFFFFFFFFFFF FF078069 FFFFFFFFFFFF',
  'is not in the list': 'FFFFFFFFFFFF FF078069 B0B1B2B3B4B5',
};

/** Spoils that many proofs of key A and nothing else, so that the air seems clean. */
function spoilProofs(field, count) {
  const seen = { proofs: 0 };
  let isKeyA = false;
  field.interference = (frame) => {
    if (isLogin(frame)) isKeyA = frame.bytes[0] === 0x60;
    const isProof = isKeyA && frame.bytes.length === 8;
    return isProof && ++seen.proofs <= count ? 'damage-command' : undefined;
  };
  return seen;
}

function loginsOn(pair) {
  for (const [keyB, trailer] of Object.entries(TRAILERS)) {
    it(`outlasts four that look like refusals, where key B ${keyB}`, async () => {
      const rig = await startRig(pair);
      const card = await rig.place();
      blockOf(card, 11).set(hex(trailer));
      const seen = spoilProofs(rig.field, 4);
      await rig.run(card, writeBlocks, { block: 8, data: DATA });
      assert.deepEqual(blockOf(card, 8), DATA);
      assert.ok(seen.proofs > 4);
    });
  }
}

describeEachPair('A right Classic key whose logins noise spoils', loginsOn, FAMILIES);
