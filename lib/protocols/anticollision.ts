import type { Chip } from '../chips/chip';
import type { Answer } from '../chips/frames';
import { bccOf } from '../formats/uid';

/** Cards answer activation frames after 91 µs. The rest is for clones that are late. */
export const ACTIVATION_TIMEOUT_MICROS = 300;

const UID_BITS = 32;
const LEVEL_BITS = 40;

/**
 * Finds the four bytes of one card's cascade level. Undefined if the dialogue was disturbed.
 * `startOver` brings the cards back to this level: some drop out at bits that are not theirs.
 * `avoided` are the bytes of cards at this level. Where cards part, the way that none of those
 * takes is tried first, and else the way of the first of them.
 */
export async function resolveLevel(
  chip: Chip,
  selectCode: number,
  startOver: () => Promise<boolean>,
  avoided: readonly Buffer[] = [],
): Promise<Buffer | undefined> {
  let guesses: number[][] = [[]];
  for (let known = guesses.shift(); known; known = guesses.shift()) {
    const answer = await ask(chip, selectCode, known);
    if (answer.kind === 'damaged') return undefined;
    if (answer.kind === 'silence') {
      if (guesses.length && !(await startOver())) return undefined;
      continue;
    }
    const heard = unpack(answer.data).slice(known.length % 8);
    if (answer.kind === 'data') {
      const level = pack([...known, ...heard]);
      const isWhole = known.length + heard.length === LEVEL_BITS && bccOf(level) === 0;
      return isWhole ? level.subarray(0, 4) : undefined;
    }
    // The next bit either collided, and both values exist, or it is right as heard. A chip may
    // also have dropped it, so its other value is kept in reserve.
    const sure = [...known, ...heard.slice(0, answer.validBits)];
    if (sure.length >= UID_BITS) return undefined;
    const next = steer(sure, avoided.map(unpack)) ?? heard[answer.validBits] ?? 1;
    guesses = [next, next ^ 1].flatMap((bit) => sendable(chip, [...sure, bit]));
  }
  return undefined;
}

function steer(sure: readonly number[], avoided: readonly number[][]): number | undefined {
  const [first, ...others] = avoided
    .filter((bits) => sure.every((bit, index) => bit === bits[index]))
    .map((bits) => bits[sure.length]);
  if (first === undefined) return undefined;
  return others.includes(first ^ 1) ? first : first ^ 1;
}

function sendable(chip: Chip, bits: number[]): number[][] {
  if (!chip.info.avoidsSevenBits || bits.length % 8 !== 7) return [bits];
  return [0, 1].map((eighth) => [...bits, eighth]);
}

function ask(chip: Chip, selectCode: number, known: readonly number[]): Promise<Answer> {
  const wholeBytes = known.length >> 3;
  const extraBits = known.length & 7;
  return chip.exchange({
    data: Buffer.of(selectCode, ((2 + wholeBytes) << 4) | extraBits, ...pack(known)),
    lastBits: extraBits,
    alignBits: extraBits,
    crc: 'none',
    timeoutMicros: ACTIVATION_TIMEOUT_MICROS,
    expectedBytes: 5 - wholeBytes,
  });
}

function unpack(bytes: Buffer): number[] {
  return [...bytes].flatMap((byte) => [0, 1, 2, 3, 4, 5, 6, 7].map((bit) => (byte >> bit) & 1));
}

function pack(bits: readonly number[]): Buffer {
  const bytes = Buffer.alloc(Math.ceil(bits.length / 8));
  bits.forEach(
    (bit, index) => (bytes[index >> 3] = bytes.readUInt8(index >> 3) | (bit << (index & 7))),
  );
  return bytes;
}
