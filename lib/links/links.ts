import type { ApduLink } from './apdu';
import type { ClassicLink } from './classic';
import type { Mode3Link } from './epc';
import type { FelicaLink } from './felica';
import type { NfcDepLink } from './nfc-dep';
import type { Unheard } from './repeat';
import type { Type2Link } from './type2';
import type { VicinityLink } from './vicinity';

/** Frames that the user has written, outside any login. */
export interface RawLink {
  /** Sends it once. The CRC is added and taken off, and an ACK or NAK comes as one byte. */
  send(frame: Buffer, timeoutMs: number): Promise<Buffer | Unheard>;
}

/** The ways to one card. A job uses the one for its family, and knows nothing of what is below. */
export interface Links {
  readonly classic: ClassicLink;
  readonly type2: Type2Link;
  readonly apdu: ApduLink;
  readonly vicinity: VicinityLink;
  readonly felica: FelicaLink;
  readonly mode3: Mode3Link;
  readonly nfcDep: NfcDepLink;
  readonly raw: RawLink;
}

export type LinkKind = keyof Links;

/** What a reader without that link cannot do, to follow "This reader cannot". */
export const LINK_PURPOSES: Readonly<Record<LinkKind, string>> = {
  classic: "reach a MIFARE Classic's memory",
  type2: 'reach the pages of an Ultralight or NTAG',
  apdu: 'send APDUs',
  vicinity: "reach an ISO 15693 tag's memory",
  felica: "reach a FeliCa's memory",
  mode3: "reach an ISO 18000-3 mode 3 tag's memory",
  nfcDep: 'talk peer-to-peer, which needs a CLRC663, PN512 or PN532 on a bus of its own',
  raw: 'send raw frames',
};
