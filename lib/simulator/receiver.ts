import type { HeardFrame } from './air';
import { bitAt, flipBit, oddParity } from './bits';
import type { Random } from './random';

/** Answers that start further apart than this share no bit grid. */
const IN_STEP_MICROS = 1;

/** What a receiver makes of two answers at once. */
export function overlay(one: HeardFrame, other: HeardFrame): HeardFrame {
  // In different time slots, as after FeliCa's polling, the receiver stops at the first.
  if (one.endsAt <= other.startsAt) return one;
  if (other.endsAt <= one.startsAt) return other;
  const [long, short] = one.bitCount >= other.bitCount ? [one, other] : [other, one];
  const comparable =
    Math.abs(one.startsAt - other.startsAt) < IN_STEP_MICROS && one.cipher === other.cipher;
  let collision = comparable
    ? Math.min(one.firstCollision ?? Infinity, other.firstCollision ?? Infinity)
    : 0;
  const bytes = Buffer.from(long.bytes);
  for (let bit = 0; bit < short.bitCount; bit++) {
    if (bitAt(long.bytes, bit) === bitAt(short.bytes, bit)) continue;
    collision = Math.min(collision, bit);
    if (!bitAt(bytes, bit)) flipBit(bytes, bit);
  }
  // Parity bits collide too. Answers end on a byte boundary, and a split first byte is not checked.
  let parityError = one.parityError || other.parityError;
  for (let start = short.bitCount - 8; start >= 0 && !parityError; start -= 8) {
    const heardParity = oddParity(long.bytes, start) | oddParity(short.bytes, start);
    parityError = heardParity !== oddParity(bytes, start);
  }
  return {
    bytes,
    bitCount: long.bitCount,
    firstCollision: collision === Infinity ? undefined : collision,
    parityError,
    cipher: long.cipher,
    tuning: long.tuning,
    startsAt: Math.min(one.startsAt, other.startsAt),
    endsAt: Math.max(one.endsAt, other.endsAt),
  };
}

/** One flipped bit, which parity shows, or two in one byte, which it hides. */
export function damage(heard: HeardFrame, random: Random): HeardFrame {
  const bytes = Buffer.from(heard.bytes);
  if (heard.bitCount < 8) {
    bytes[0] = bytes.readUInt8(0) ^ (1 + random.below(2 ** heard.bitCount - 1));
    return { ...heard, bytes };
  }
  const start = heard.bitCount - 8 * (1 + random.below(heard.bitCount >> 3));
  const first = random.below(8);
  const hidden = random.below(2) === 0;
  flipBit(bytes, start + first);
  if (hidden) flipBit(bytes, start + ((first + 1 + random.below(7)) % 8));
  return { ...heard, bytes, parityError: heard.parityError || !hidden };
}

/** Noise that fills both halves of one bit, as a second card would. */
export function collide(heard: HeardFrame, random: Random): HeardFrame {
  const bytes = Buffer.from(heard.bytes);
  const bit = random.below(heard.bitCount);
  const changed = !bitAt(bytes, bit);
  if (changed) flipBit(bytes, bit);
  return {
    ...heard,
    bytes,
    firstCollision: Math.min(bit, heard.firstCollision ?? bit),
    parityError: heard.parityError || (changed && bit >= heard.bitCount % 8),
  };
}
