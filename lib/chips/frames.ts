import { NfcError, status } from '../errors';
import type { ChipInfo, ClassicLogin, Frame } from './chip';

/** A frame is loaded whole before it starts: a FIFO that ran dry would end it early, unnoticed. */
export function requireFit(frame: Frame, { frameSize }: ChipInfo): void {
  if (frame.data.length > 0 && frame.data.length <= frameSize) return;
  throw new NfcError(
    'INVALID_INPUT',
    `This chip sends frames of 1 to ${frameSize} bytes, not ${frame.data.length}.`,
    status('chip', 'overflow'),
  );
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
  throw new NfcError(
    'UNSUPPORTED',
    `The ${name.toUpperCase()} has no key slots. Give the key as hex in the key store.`,
    status('chip', 'unsupportedCommand'),
  );
}
