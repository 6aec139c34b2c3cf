import { type ErrorCode, type Fault, NfcError, status } from '../../errors';
import { byteToHex } from '../../formats/hex';

export const STATUS = {
  ok: 0x00,
  noChanges: 0x0c,
  outOfMemory: 0x0e,
  noSuchApplication: 0xa0,
  delayed: 0xad,
  authentication: 0xae,
  more: 0xaf,
  boundary: 0xbe,
  duplicate: 0xde,
} as const;

type Meaning = readonly [ErrorCode, Fault, string];

/** Each of these says that the card did not carry the command out. */
const REFUSALS: Record<number, Meaning> = {
  0x0c: ['INVALID_INPUT', 'invalidParameter', 'There are no changes waiting.'],
  0x0e: ['INVALID_INPUT', 'overflow', 'Its memory is full, and deleting files frees none of it.'],
  0x1c: ['UNSUPPORTED', 'unsupportedCommand', 'It does not know the command.'],
  0x1e: [
    'AUTH_FAILED',
    'integrity',
    "A checksum or MAC was wrong. Check the file's mode or, when changing a key, the old key and its version.",
  ],
  0x40: ['INVALID_INPUT', 'key', 'The application has no key with that number.'],
  0x7e: [
    'INVALID_INPUT',
    'length',
    "The command has the wrong length. Check the file's mode, and whether the application needs ISO file IDs.",
  ],
  0x9d: [
    'ACCESS_DENIED',
    'authentication',
    'Its settings do not allow that, or not at this level. Check which application is selected.',
  ],
  0x9e: [
    'INVALID_INPUT',
    'invalidParameter',
    "A parameter is out of range, or does not suit the file's type.",
  ],
  0xa0: [
    'INVALID_INPUT',
    'invalidParameter',
    'It has no application with that ID. Some tools show the three bytes in reverse.',
  ],
  0xad: [
    'AUTH_FAILED',
    'authentication',
    'It delays logins after too many wrong keys. Leave it on the reader and try again.',
  ],
  0xae: [
    'ACCESS_DENIED',
    'authentication',
    'That needs a login with the key that has the right to it.',
  ],
  0xbe: [
    'INVALID_INPUT',
    'invalidParameter',
    "That goes beyond the file's size, records or limits.",
  ],
  0xca: ['TRANSMISSION', 'protocol', 'The command before it was not finished. Try again.'],
  0xcd: [
    'ACCESS_DENIED',
    'readWrite',
    'It has disabled itself after an internal error. Replace it.',
  ],
  0xce: ['INVALID_INPUT', 'overflow', 'It holds as many applications as it can.'],
  0xde: [
    'INVALID_INPUT',
    'invalidParameter',
    'An application or file with that ID exists already.',
  ],
  0xf0: ['INVALID_INPUT', 'invalidParameter', 'The application has no file with that number.'],
};

/** Failures of the application, card, EEPROM and file, which can strike halfway through a write. */
const DAMAGE = [0xa1, 0xc1, 0xee, 0xf1];

/** The card has answered, and has not carried the command out. */
export class Refusal extends NfcError {
  constructor(
    readonly cardStatus: number,
    what: string,
    [code, fault, reason]: Meaning,
  ) {
    const message = `The card refused ${what} (status ${byteToHex(cardStatus)}). ${reason}`;
    super(code, message, status('desfire', fault));
  }
}

/** What a status means for one command in particular. */
export type Meanings = Readonly<Record<number, Meaning>>;

export function statusError(cardStatus: number, what: string, special: Meanings = {}): NfcError {
  const meaning = special[cardStatus] ?? REFUSALS[cardStatus];
  if (meaning) return new Refusal(cardStatus, what, meaning);
  if (!DAMAGE.includes(cardStatus)) {
    return malformed(what, `has the unknown status ${byteToHex(cardStatus)}`);
  }
  return new NfcError(
    'TRANSMISSION',
    `The card's memory failed during ${what} (status ${byteToHex(cardStatus)}). Hold it closer; if this recurs, replace it.`,
    status('desfire', 'readWrite'),
  );
}

export function malformed(what: string, flaw = 'has the wrong length or content'): NfcError {
  return new NfcError(
    'TRANSMISSION',
    `The card's answer to ${what} ${flaw}. Check that it is a DESFire.`,
    status('desfire', 'protocol'),
  );
}

export function notGenuine(what: string): NfcError {
  return new NfcError(
    'AUTH_FAILED',
    `The card's answer to ${what} failed its cryptographic check. The mode is wrong, or the answer is not genuine.`,
    status('desfire', 'integrity'),
  );
}

export function unprotected(what: string): NfcError {
  return new NfcError(
    'ACCESS_DENIED',
    `After nfc-auth, ${what} must be protected, or anybody could forge the answer. Use a file that is maced or enciphered for the key of the login, and a key that is not public.`,
  );
}
