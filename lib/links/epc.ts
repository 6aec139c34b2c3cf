import { type NfcError, unsupported } from '../errors';

/** Bank 0 is left out, since it holds only the passwords. */
export const BANKS = ['user', 'tid', 'epc'] as const;
export type Bank = (typeof BANKS)[number];

/** What an ISO 18000-3 mode 3 tag has told of itself. */
export interface Mode3Tag {
  /** The checksum of its identifier, with which it answers in a round. */
  readonly storedCrc: Buffer;
  readonly pc: Buffer;
  /** Up to 62 bytes that a user has written. It may be empty, or the same on many tags. */
  readonly epc: Buffer;
  /** The start of the bank that the factory has written. */
  readonly tid: Buffer;
  /** The length of its answer to ACK. */
  readonly replyBytes: number;
}

export interface Mode3Link {
  /** Reads words of 2 bytes. */
  read(bank: Bank, first: number, count: number): Promise<Buffer>;
}

export function onlyReadsEpc(): NfcError {
  return unsupported(
    'Nothing is sent that could write, lock or destroy an ISO 18000-3 mode 3 tag or an ICODE EPC or UID label. Use nfc-detect, and for mode 3 nfc-read.',
  );
}
