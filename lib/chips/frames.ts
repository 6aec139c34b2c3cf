import { type Fault, NfcError, status, unsupported } from '../errors';
import type { ClassicKey } from '../links/classic';
import type { ChipInfo } from './chip-info';

export interface Frame {
  /** Without CRC. FeliCa's starts with its length byte. Empty is ISO 15693's lone EOF. */
  readonly data: Buffer;
  /** How many bits of the last byte are sent, if not all. */
  readonly lastBits?: number;
  /** Where in its first byte the answer starts. */
  readonly alignBits?: number;
  /** With `send`, the answer comes with its CRC unchecked, so that a 4-bit ACK can pass. */
  readonly crc: 'none' | 'send' | 'both';
  /** How long the card may take to start its answer. */
  readonly timeoutMicros: number;
  /** The likely answer, or 0 for silence. It only sets when the chip's flags are first read. */
  readonly expectedBytes: number;
  readonly expectedDelayMicros?: number;
  /** It only reads, so the driver may send it again. */
  readonly isRepeatable?: boolean;
  /** The answer may be longer than the FIFO, which a chip with `drainsFifo` then empties on the way. */
  readonly mayExceedFifo?: boolean;
  /** A user's command to the chip, which then makes the CRC as its registers say. */
  readonly isNative?: boolean;
}

export type Answer =
  | { readonly kind: 'data'; readonly data: Buffer; readonly lastBits: number }
  | { readonly kind: 'silence' }
  /** At least the first `validBits` bits received are free of collisions. `data` may end early. */
  | { readonly kind: 'collision'; readonly data: Buffer; readonly validBits: number }
  | { readonly kind: 'damaged'; readonly fault: Fault };

export type LoginOutcome = 'accepted' | 'silence' | 'damaged';

export interface ClassicLogin extends ClassicKey {
  readonly block: number;
  readonly uid: Buffer;
}

/** A frame is loaded whole before it starts: a FIFO that ran dry would end it early, unnoticed. */
export function requireFit(frame: Frame, { frameSize }: ChipInfo): void {
  if (frame.data.length > 0 && frame.data.length <= frameSize) return;
  throw new NfcError(
    'INVALID_INPUT',
    `This chip sends frames of 1 to ${frameSize} bytes, not ${frame.data.length}.`,
    status('chip', 'overflow'),
  );
}

/** To a frame that reads, an answer of a few bits is a NAK. */
export function isAsExpected(frame: Frame, isHeard: boolean, lastBits: number): boolean {
  return !frame.expectedBytes || (isHeard && !(frame.isRepeatable && lastBits));
}

export function authenticationCommand({ keyType, block }: ClassicLogin): number[] {
  // With one wrong bit, 60 and a multiple of 20 would set a card's kind of UID for good.
  return [keyType === 'A' ? 0x60 : 0x61, block % 0x20 ? block : block + 1];
}

/** The cipher takes the bytes of the last cascade level. */
export function cipherUid({ uid }: ClassicLogin): Buffer {
  return uid.subarray(-4);
}

/** For chips that keep no keys of their own. */
export function keyBytes({ secret }: ClassicLogin, { name }: ChipInfo): Buffer {
  if ('bytes' in secret) return secret.bytes;
  throw unsupported(
    `The ${name.toUpperCase()} has no key slots. Give the key as hex in the key store.`,
  );
}
