import { invalidInput } from '../errors';
import { MAX_PEER_BYTES, type NfcDepLink } from '../links/nfc-dep';
import { wrongCardType } from './identity';
import type { CardSession } from './session';

/** Only the reader knows whether a type A device with ISO 14443-4 is a peer as well. */
export function nfcDepLinkOf(session: CardSession): NfcDepLink {
  const { type, technology } = session;
  if (type !== 'nfc-dep' && (type !== 'iso14443-4' || technology !== 'A')) {
    throw wrongCardType(session, 'a peer-to-peer device');
  }
  return session.link('nfcDep');
}

export function requirePeerLength({ length }: Buffer): void {
  if (length && length <= MAX_PEER_BYTES) return;
  throw invalidInput(`A peer takes 1 to ${MAX_PEER_BYTES} bytes at a time, not ${length}.`);
}
