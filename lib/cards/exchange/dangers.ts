import type { CardType } from '../../formats/card-types';
import type { Technology } from '../../formats/technologies';
import { dangerToPlus, isPlusRead, knownPlusDanger } from './plus-dangers';

/** Type A commands that change nothing on a card, by code, with their greatest length. */
const TYPE_A_READS: Partial<Record<number, number>> = {
  0x26: 1, // REQA
  0x52: 1, // WUPA
  0x50: 2, // HLTA
  0x93: 7, // Anticollision and select
  0x95: 7,
  0x97: 7,
  0xe0: 2, // RATS
  0x30: 2, // READ
  0x3a: 3, // FAST_READ
  0x39: 2, // READ_CNT
  0x3c: 2, // READ_SIG
  0x3e: 2, // CHECK_TEARING_EVENT
  0x60: 1, // GET_VERSION
};

/** By the second byte. Type B has no commands of its own below ISO 14443-4. */
const OTHER_READS = {
  B: [] as number[],
  F: [0x00, 0x02, 0x04, 0x06, 0x0c], // Polling, service, mode, read, system codes.
  // Inventory, reads, system information and lock status, and the forms of those for large tags.
  V: [0x01, 0x20, 0x23, 0x2b, 0x2c, 0x30, 0x33, 0x3b, 0x3c],
  M: [] as number[],
  E: [] as number[],
};

export const UNKNOWN_FRAME = 'This frame is no known read, so it could lock a card.';

export function isKnownRead(technology: Technology, frame: Buffer): boolean {
  if (technology === 'A') return frame.length <= (TYPE_A_READS[frame[0] ?? 0] ?? 0);
  return OTHER_READS[technology].includes(frame[1] ?? -1);
}

const DESFIRE_DANGERS: Partial<Record<number, string>> = {
  0x54: 'changes key settings',
  0x5c: "changes the card's configuration",
  0x5f: 'changes access rights',
  0xc4: 'changes a key',
  0xc6: 'changes a key',
  0xda: 'deletes an application',
  0xdf: 'deletes a file',
  0xeb: 'clears a record file',
  0xfc: 'formats the card',
};
const ISO_DANGERS: Partial<Record<number, string>> = {
  0x04: 'deactivates a file',
  0xe4: 'deletes a file or application',
  0xe6: 'terminates an application',
  0xe8: 'terminates a file',
  0xfe: 'terminates the card',
};
const WRAPPED_CLASS = 0x90;
const DESFIRE_TYPES: readonly CardType[] = ['desfire', 'desfire-light', 'ntag4xx'];

/** The code and data of a command that NXP's class wraps, with short or extended lengths. */
function unwrapped(apdu: Buffer): Buffer {
  if (apdu[0] !== WRAPPED_CLASS) return apdu;
  const isExtended = apdu[4] === 0 && apdu.length >= 7;
  const [start, length] = isExtended ? [7, apdu.readUInt16BE(5)] : [5, apdu[4] ?? 0];
  return Buffer.concat([apdu.subarray(1, 2), apdu.subarray(start, start + length)]);
}

/** What an APDU can do for good. Only NXP's cards take a command code as the first byte. */
export function dangerOfApdu(apdu: Buffer, type: CardType): string | undefined {
  const command = unwrapped(apdu);
  if (type === 'plus') return dangerToPlus(command);
  const nativeDanger = DESFIRE_DANGERS[command[0] ?? 0];
  if (DESFIRE_TYPES.includes(type)) return nativeDanger;
  // Any other card may be a Plus whose issuer has rewritten its ATS or SAK.
  if (isPlusRead(command)) return undefined;
  const isWrapped = apdu[0] === WRAPPED_CLASS;
  return knownPlusDanger(command) ?? (isWrapped ? nativeDanger : ISO_DANGERS[apdu[1] ?? 0]);
}
