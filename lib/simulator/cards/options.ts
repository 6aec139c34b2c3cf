import { invalidInput } from '../../errors';
import type { PeerOptions } from './peer/options';
import type { CardQuirks } from './quirks';

/** A Buffer, or hex in either case, with or without spaces, colons or dashes. */
export type Bytes = Buffer | string;

export interface CardOptions {
  readonly type: string;
  /** 4, 7 or 10 bytes; 8 for ISO 15693 and FeliCa. Without it, the one in `memory`, or else a fixed one for the type. */
  readonly uid?: Bytes;
  /** A raw image, which is copied. What a short one lacks stays as delivered. */
  readonly memory?: Buffer;
  /** A number, or bytes with the high one first. */
  readonly atqa?: number | Bytes;
  readonly sak?: number | Bytes;
  /** The answer to GET_VERSION. */
  readonly version?: Bytes;
  readonly signature?: Bytes;
  /** Type 2: what a READ past the last page draws. NXP's chips send a NAK. */
  readonly pastEnd?: 'nak' | 'silence' | 'zeros';
  /** By counter number; an NTAG has only number 2. */
  readonly counters?: readonly (number | undefined)[];
  /** Ultralight C, DESFire and NTAG 424 DNA: a fixed challenge in place of a random one. */
  readonly rndB?: Bytes;
  /** The answer to RATS, with its length byte and without CRC. */
  readonly ats?: Bytes;
  /** Type B: these fields of its ATQB. */
  readonly applicationData?: Bytes;
  readonly protocolInfo?: Bytes;
  /** Phone: never finishes an answer, but asks for more time or sends more blocks. */
  readonly endless?: 'waiting' | 'chaining';
  /** Type 4: the NDEF file cannot be written. */
  readonly readOnly?: boolean;
  /** The generic ISO 15693 tag: its memory, and whether its writes take the option flag. */
  readonly blockSize?: number;
  /** Also the pages of the generic Type 2 tag. */
  readonly blockCount?: number;
  readonly writeOption?: 'either' | 'required' | 'unsupported';
  /** The generic ISO 15693 tag: the codes of memory and information commands that it ignores. */
  readonly lacks?: readonly number[];
  /** FeliCa: not set up for NDEF. */
  readonly blank?: boolean;
  readonly peer?: Partial<PeerOptions>;
  readonly quirks?: Partial<CardQuirks>;
}

export function bytesOption(name: string, value: Bytes, ...lengths: number[]): Buffer {
  const hex = Buffer.isBuffer(value) ? value.toString('hex') : value;
  const digits = typeof hex === 'string' ? hex.replace(/0x|[\s:-]/gi, '') : '';
  if (/^[0-9a-f]+$/i.test(digits) && lengths.includes(digits.length / 2)) {
    return Buffer.from(digits, 'hex');
  }
  throw invalidInput(`The card's ${name} must be ${lengths.join(' or ')} bytes, in hex.`);
}

export function numberOption(name: string, value: number | Bytes, length: number): number {
  if (typeof value !== 'number') return bytesOption(name, value, length).readUIntBE(0, length);
  if (Number.isInteger(value) && value >= 0 && value < 256 ** length) return value;
  throw invalidInput(`The card's ${name} must be a whole number from 0 to ${256 ** length - 1}.`);
}

export const uidOption = (uid: Bytes): Buffer => bytesOption('UID', uid, 4, 7, 10);

/** The image, once it is known to fit a memory of `size` bytes that is written `unit` at a time. */
export function imageOption(options: CardOptions, size: number, unit: number): Buffer | undefined {
  const { memory, type } = options;
  if (memory === undefined) return undefined;
  if (!Buffer.isBuffer(memory)) throw invalidInput("The card's memory must be a Buffer.");
  if (memory.length >= 16 && memory.length <= size && memory.length % unit === 0) return memory;
  throw invalidInput(
    `An image for ${type} must be 16 to ${size} bytes in steps of ${unit}, not ${memory.length}.`,
  );
}
