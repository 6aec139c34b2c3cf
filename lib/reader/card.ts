import { type NfcError, unsupported } from '../errors';
import type { CardType } from '../formats/card-types';
import type { TechnologyName } from '../formats/technologies';

/** A card on a reader, as plain JSON. */
export interface Card {
  /** The whole UID as upper-case hex without separators, unless `typed` is set. */
  readonly uid: string;
  readonly type: CardType;
  readonly technology: TechnologyName | 'keyboard';
  /** The reader's id. */
  readonly reader: string;
  /** Numbers the visit, from 1. */
  readonly tap: number;
  /** Four hex digits, high byte first. Only a hint when several cards arrive together. */
  readonly atqa?: string;
  /** Two hex digits. */
  readonly sak?: string;
  /** Type B: these fields of its ATQB, in hex. */
  readonly applicationData?: string;
  readonly protocolInfo?: string;
  /** Mode 3 tags and ICODE EPC/UID labels: the identifier that a user has written, in hex. */
  readonly epc?: string;
  /** Mode 3 tags: the number that the factory has written, in hex. */
  readonly tid?: string;
  /** The UID changes at each tap, so it identifies nothing. */
  readonly randomUid?: boolean;
  /** `uid` is the text that a keyboard reader has typed, in a notation that only the user knows. */
  readonly typed?: true;
}

export function onlyTypes(): NfcError {
  return unsupported(
    "A keyboard reader only types a card's number. Use nfc-detect and nfc-known with it, or another reader to work on the card.",
  );
}
