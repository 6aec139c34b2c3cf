import { invalidInput } from '../errors';
import { byteToHex, parseHex, toHex } from './hex';

/** How a reader or a label writes a UID. */
export interface Notation {
  readonly style: 'hex' | 'decimal' | 'wiegand';
  /** Between the bytes, in hex. */
  readonly separator?: string;
  /** Zeros in front fill a decimal number to this length. */
  readonly digits?: number;
  /** It has only so many bytes, from that end of the UID. */
  readonly cut?: { readonly part: 'first' | 'last'; readonly bytes: number };
  /** The bytes that it has are in reverse order. */
  readonly isReversed?: true;
}

const FIRST_3 = { part: 'first', bytes: 3 } as const;
const FIRST_4 = { part: 'first', bytes: 4 } as const;
const LAST_4 = { part: 'last', bytes: 4 } as const;

const NOTATIONS = {
  hex: { style: 'hex' },
  colon: { style: 'hex', separator: ':' },
  dash: { style: 'hex', separator: '-' },
  decimal: { style: 'decimal' },
  'decimal-reversed': { style: 'decimal', isReversed: true },
  'decimal-10': { style: 'decimal', digits: 10, cut: FIRST_4 },
  'decimal-10-reversed': { style: 'decimal', digits: 10, cut: FIRST_4, isReversed: true },
  'decimal-10-last': { style: 'decimal', digits: 10, cut: LAST_4 },
  'decimal-8': { style: 'decimal', digits: 8, cut: FIRST_3, isReversed: true },
  'wiegand-26': { style: 'wiegand', cut: FIRST_3, isReversed: true },
  'hex-reversed': { style: 'hex', isReversed: true },
  'hex-4': { style: 'hex', cut: FIRST_4 },
  'hex-4-reversed': { style: 'hex', cut: FIRST_4, isReversed: true },
  'hex-4-last': { style: 'hex', cut: LAST_4 },
} as const satisfies Record<string, Notation>;

export type UidFormat = keyof typeof NOTATIONS;
export const UID_FORMATS = Object.keys(NOTATIONS) as readonly UidFormat[];
export const UID_LENGTHS: readonly number[] = [4, 7, 8, 10];
/** Only an ISO 18000-3 mode 3 tag or an ICODE EPC label has a UID so long. */
export const EPC_UID_BYTES = 12;

export const notationOf = (format: UidFormat): Notation => NOTATIONS[format];

const DESFIRE = { atqa: 0x0304, sak: 0x20 };

const padded = (number: number | bigint, digits = 0): string =>
  number.toString().padStart(digits, '0');

/** `uid` is hex, as in `msg.card.uid`. */
export function formatUid(uid: string, format: UidFormat): string {
  const { style, separator = '', digits, cut, isReversed } = notationOf(format);
  let bytes = parseHex(uid);
  if (cut) bytes = cut.part === 'first' ? bytes.subarray(0, cut.bytes) : bytes.subarray(-cut.bytes);
  if (isReversed) bytes.reverse();
  switch (style) {
    case 'hex':
      return [...bytes].map(byteToHex).join(separator);
    case 'decimal':
      return padded(BigInt(`0x${toHex(bytes)}`), digits);
    case 'wiegand':
      return `${padded(bytes.readUInt8(), 3)},${padded(bytes.readUInt16BE(1), 5)}`;
  }
}

/** A UID typed as hex in any style, in the form of `msg.card.uid`. */
export function parseUid(value: unknown): string {
  if (typeof value !== 'string')
    throw invalidInput('A UID must be a hex string, such as 04A1B2C3.');
  const bytes = parseHex(value, 'The UID');
  if (!UID_LENGTHS.includes(bytes.length) && bytes.length !== EPC_UID_BYTES) {
    throw invalidInput(`A UID has 4, 7, 8 or 10 bytes, but this one has ${bytes.length}.`);
  }
  return toHex(bytes);
}

/**
 * Such a UID changes at each power-up, so it identifies nothing. The standard's starts with 08, but
 * a DESFire EV1's with 80, as fixed ones may too. An ATQA that is not known counts as a DESFire's.
 */
export function isRandomUid(uid: Buffer, sak?: number, atqa = DESFIRE.atqa): boolean {
  const isDesfire = sak === DESFIRE.sak && atqa === DESFIRE.atqa;
  return uid.length === 4 && (uid[0] === 0x08 || (uid[0] === 0x80 && isDesfire));
}

/** The check byte that follows four UID bytes. */
export function bccOf(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => sum ^ byte, 0);
}
