import type { CardType } from '../formats/card-types';
import type { TechnologyName } from '../formats/technologies';

/** A card on a reader, as plain JSON. */
export interface Card {
  /** The whole UID as upper-case hex without separators. */
  readonly uid: string;
  readonly type: CardType;
  readonly technology: TechnologyName;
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
  /** The UID changes at each tap, so it identifies nothing. */
  readonly randomUid?: boolean;
}
