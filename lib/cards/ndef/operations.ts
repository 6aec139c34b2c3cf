import { isClassicType } from '../../formats/classic-layout';
import { decodeMessage } from '../../formats/ndef/decode';
import type { NdefRecord } from '../../formats/ndef/record';
import { requireDangerAllowed } from '../guards';
import { wrongCardType } from '../identity';
import type { CardSession } from '../session';
import { mapTag } from '../type2/map';
import { ClassicMedium } from './classic-medium';
import type { NdefOptions, NdefTag } from './ndef-tag';
import { receiveFromPeer, sendToPeer } from './peer-messages';
import { TlvTag } from './tlv-tag';
import { Type2Medium } from './type2-medium';
import { Type3Tag } from './type3-tag';
import { Type4Tag } from './type4-tag';
import { Type5Tag } from './type5-tag';

/** Each kind of tag has one line here. A peer has no memory, and only sends and takes messages. */
async function ndefTagOf(session: CardSession, options: NdefOptions): Promise<NdefTag> {
  if (session.type === 'nfc-dep') throw wrongCardType(session, 'a tag with a memory');
  if (session.product)
    return new TlvTag(new Type2Medium(await mapTag(session, options), options), options);
  if (isClassicType(session.type)) return new TlvTag(new ClassicMedium(session, options), options);
  if (session.technology === 'F') return new Type3Tag(session, options);
  if (session.technology === 'V') return new Type5Tag(session, options);
  if (session.hasIsoDep) return new Type4Tag(session, options);
  throw wrongCardType(
    session,
    'an NTAG, Ultralight, MIFARE Classic, Type 4 tag, ISO 15693 tag or FeliCa',
  );
}

export async function readNdef(
  session: CardSession,
  options: NdefOptions = {},
): Promise<NdefRecord[]> {
  if (session.type === 'nfc-dep') return receiveNdef(session);
  const tag = await ndefTagOf(session, options);
  return decodeMessage(await tag.read());
}

export async function writeNdef(
  session: CardSession,
  options: NdefOptions & { readonly message: Buffer },
): Promise<void> {
  if (session.type === 'nfc-dep') return sendNdef(session, options);
  await (await ndefTagOf(session, options)).write(options.message);
}

/** As `readNdef`, but peer-to-peer also with a device that could be read as a Type 4 tag. */
export async function receiveNdef(session: CardSession): Promise<NdefRecord[]> {
  return decodeMessage(await receiveFromPeer(session));
}

/** Likewise for `writeNdef`. */
export function sendNdef(
  session: CardSession,
  { message }: { readonly message: Buffer },
): Promise<void> {
  return sendToPeer(session, message);
}

export async function formatNdef(session: CardSession, options: NdefOptions = {}): Promise<void> {
  await (await ndefTagOf(session, options)).format();
}

export async function eraseNdef(session: CardSession, options: NdefOptions = {}): Promise<void> {
  await (await ndefTagOf(session, options)).erase();
}

export async function lockNdef(session: CardSession, options: NdefOptions = {}): Promise<void> {
  const tag = await ndefTagOf(session, options);
  requireDangerAllowed(options.allowDangerous, 'Locking makes the tag read-only for good.');
  decodeMessage(await tag.read()); // A damaged message could never be mended.
  await tag.lock();
}
