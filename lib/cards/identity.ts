import { NfcError } from '../errors';
import type { CardType } from '../formats/card-types';
import { isClassicType } from '../formats/classic-layout';
import type { Type2Product, Type2Type } from '../formats/type2-products';
import type { Mode3Tag } from '../links/epc';

/** What a card was found to be when it arrived. */
export interface Identity {
  readonly type: CardType;
  /** Marks the Ultralight family. It can be wrong at arrival: a job gets its map from `mapTag`. */
  readonly product?: Type2Product;
  /** It can go on to ISO-DEP. Some MIFARE Classic cards can too. */
  readonly hasIsoDep?: boolean;
  /** A FeliCa's chip type and response times. */
  readonly pmm?: Buffer;
  readonly mode3?: Mode3Tag;
  /** All that an ICODE EPC or UID label sends. */
  readonly labelData?: Buffer;
}

export interface TagIdentity {
  readonly type: Type2Type | 'type2';
  readonly product: Type2Product;
}

export function wrongCardType({ type }: Identity, needed: string): NfcError {
  return new NfcError('WRONG_CARD_TYPE', `This needs ${needed}, but the card's type is ${type}.`);
}

function nodesFor({ type, product, hasIsoDep }: Identity): string | undefined {
  if (product) return 'nfc-ndef or nfc-ultralight';
  if (isClassicType(type)) return 'nfc-ndef, nfc-read or nfc-write';
  if (type === 'iso18000-3m3') return 'nfc-detect or nfc-read';
  if (type === 'icode-epc' || type === 'icode-uid') return 'nfc-detect';
  if (type === 'plus' && hasIsoDep) return 'nfc-read or nfc-write';
  if (type === 'desfire') return 'nfc-ndef or nfc-desfire';
  return hasIsoDep || type === 'nfc-dep' ? 'nfc-ndef or nfc-exchange' : undefined;
}

/** For a card of another family. The advice comes first, since a status shows only one sentence. */
export function wrongFamily(identity: Identity, needed: string): NfcError {
  const [nodes, { code, message }] = [nodesFor(identity), wrongCardType(identity, needed)];
  return new NfcError(code, nodes ? `Use ${nodes} for this card. ${message}` : message);
}
