import { invalidInput } from '../errors';
import { byteToHex, parseHex, toHex } from './hex';

export const UID_FORMATS = ['hex', 'colon', 'dash', 'decimal', 'decimal-reversed'] as const;
export type UidFormat = (typeof UID_FORMATS)[number];

const DESFIRE = { atqa: 0x0304, sak: 0x20 };

/** `uid` is hex, as in `msg.card.uid`. */
export function formatUid(uid: string, format: UidFormat): string {
  const bytes = parseHex(uid);
  switch (format) {
    case 'hex':
      return toHex(bytes);
    case 'colon':
      return [...bytes].map(byteToHex).join(':');
    case 'dash':
      return [...bytes].map(byteToHex).join('-');
    case 'decimal':
      return BigInt(`0x${toHex(bytes)}`).toString();
    case 'decimal-reversed':
      return BigInt(`0x${toHex(bytes.reverse())}`).toString();
  }
}

/** A UID typed as hex in any style, in the form of `msg.card.uid`. */
export function parseUid(value: unknown): string {
  if (typeof value !== 'string')
    throw invalidInput('A UID must be a hex string, such as 04A1B2C3.');
  const bytes = parseHex(value, 'The UID');
  if (![4, 7, 8, 10].includes(bytes.length)) {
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
