const { blockOf } = require('./rig');

// Written apart from the library's codec, so that a mistake there cannot cancel out.
function setValue(card, block, value) {
  const bytes = blockOf(card, block);
  [value, ~value, value].forEach((word, index) => bytes.writeInt32LE(word, index * 4));
  bytes.set([block, 255 - block, block, 255 - block], 12);
}

/** Undefined if the block is no sound value block. */
function valueIn(card, block) {
  const bytes = blockOf(card, block);
  const [first, inverse, second] = [0, 4, 8].map((offset) => bytes.readInt32LE(offset));
  const addressIsSound =
    bytes[12] + bytes[13] === 255 && bytes.readUInt16LE(12) === bytes.readUInt16LE(14);
  return first === second && first === ~inverse && addressIsSound ? first : undefined;
}

const TRANSFER = 0xb0;

/** Interference that strikes the command with which a card stores a value in that block. */
const atTransfer =
  (block, strike) =>
  ({ bytes }) =>
    bytes.length === 4 && bytes[0] === TRANSFER && bytes[1] === block ? strike() : undefined;

module.exports = { atTransfer, setValue, valueIn };
