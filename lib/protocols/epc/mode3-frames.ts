import type { EpcFrame } from '../../chips/epc';
import type { Bank, Mode3Tag } from '../../links/epc';
import { isUnheard } from '../../links/repeat';
import { bitsOf, bytesOf, checked, crc16, crc5, field, frameOf, type Reply } from './bits';

const TIMEOUT_MICROS = 113;
const SLOT_REPLY_BYTES = 3;
/** DR and M: 424 kHz with 4 pulses, a rate for which the sources agree on the chip's settings. */
const REPLY_RATE = '011';
const BANK_CODES: Record<Bank, string> = { epc: '01', tid: '10', user: '11' };
const TARGETS = { S0: '000', S2: '010', SL: '100' };
const SESSIONS = { S0: '00', S2: '10' };
const HAS_EXTENSION = 0x02;

/** The longest mask has 255 bits. */
export const MOST_MASK_BYTES = 30;

/** What the start of a bank must hold. */
export interface Mask {
  readonly bank: Bank;
  readonly bytes: Buffer;
}

export interface Round {
  readonly session: keyof typeof SESSIONS;
  /** It has 2 to the power of this many slots. */
  readonly q: number;
  /** Only for tags with the flag SL. */
  readonly isForSelected?: boolean;
}

const command = (bits: string, expectedBytes: number): EpcFrame =>
  frameOf('frame-sync', bits, expectedBytes, TIMEOUT_MICROS);
const sealed = (bits: string, expectedBytes: number): EpcFrame =>
  command(bits + crc16(bits), expectedBytes);

function pointer(address: number): string {
  const bytes = Math.ceil(address.toString(2).length / 8);
  return field(bytes - 1, 2) + field(address, bytes * 8);
}

/** Tags that match will take part in a round for that flag, and the others will not. */
export function select(flag: keyof typeof TARGETS, { bank, bytes }: Mask): EpcFrame {
  const mask = field(bytes.length * 8, 8) + bitsOf(bytes);
  return sealed(`1010${TARGETS[flag]}000${BANK_CODES[bank]}${pointer(0)}${mask}0`, 0);
}

export function beginRound({ session, q, isForSelected }: Round, rate = REPLY_RATE): EpcFrame {
  const bits = `1000${rate}0${isForSelected ? '11' : '00'}${SESSIONS[session]}0${field(q, 4)}`;
  return frameOf('preamble', bits + crc5(bits), SLOT_REPLY_BYTES, TIMEOUT_MICROS);
}

/** Also counts the tag that was last acknowledged, which then keeps quiet in that session. */
export const nextSlot = ({ session }: Round, expectedBytes = SLOT_REPLY_BYTES): EpcFrame =>
  command(`0000${SESSIONS[session]}`, expectedBytes);

export const ack = (storedCrc: Buffer, replyBytes: number): EpcFrame =>
  command(`01${bitsOf(storedCrc)}`, replyBytes);

export const NAK = command(field(0xc0, 8), 0);

export const requestHandle = (storedCrc: Buffer): EpcFrame =>
  sealed(field(0xc1, 8) + bitsOf(storedCrc), 4);

export function readWords(bank: Bank, first: number, count: number, handle: Buffer): EpcFrame {
  const place = BANK_CODES[bank] + pointer(first) + field(count, 8);
  return sealed(field(0xc2, 8) + place + bitsOf(handle), 2 * count + 5);
}

function wordIn(reply: Reply, crcOf: typeof crc16): Buffer | undefined {
  const bits = isUnheard(reply) ? undefined : checked(reply, crcOf);
  return bits?.length === 16 ? bytesOf(bits) : undefined;
}

export const storedCrcIn = (reply: Reply): Buffer | undefined => wordIn(reply, crc5);
export const handleIn = (reply: Reply): Buffer | undefined => wordIn(reply, crc16);

export const hasExtension = (pc: Buffer): boolean => (pc.readUInt8(0) & HAS_EXTENSION) !== 0;

/** Reads the answer to ACK. Whether a CRC of its own follows is unconfirmed, so both pass. */
export function identifierIn(reply: Reply, storedCrc: Buffer): Omit<Mode3Tag, 'tid'> | undefined {
  if (isUnheard(reply) || !reply.length || reply.length % 16) return undefined;
  const bytes = bytesOf(reply);
  const pc = bytes.subarray(0, 2);
  const known = { storedCrc, pc, replyBytes: bytes.length };
  if (hasExtension(pc)) {
    if (!checked(reply, crc16)) return undefined;
    return { ...known, epc: bytes.subarray((bytes[2] ?? 0) & 0x80 ? 6 : 4, -2) };
  }
  const end = 2 + 2 * (pc.readUInt8(0) >> 3);
  const isWhole = bytes.length === end || (bytes.length === end + 2 && checked(reply, crc16));
  const isRight = isWhole && crc16(reply.slice(0, end * 8)) === bitsOf(storedCrc);
  return isRight ? { ...known, epc: bytes.subarray(2, end) } : undefined;
}

/** Reads the answer to Read: the words, or the tag's error code. */
export function wordsIn(reply: Reply, count: number, handle: Buffer): Buffer | number | undefined {
  const bits = isUnheard(reply) ? undefined : checked(reply, crc16);
  if (!bits?.endsWith(bitsOf(handle))) return undefined;
  const content = bits.slice(1, -16);
  if (bits.startsWith('1')) return content.length === 8 ? parseInt(content, 2) : undefined;
  return content.length === count * 16 ? bytesOf(content) : undefined;
}
