import type { Answer, Frame } from '../chips/chip';
import type { Technology } from '../chips/technologies';
import { NfcError } from '../errors';
import type { CardType } from '../formats/card-types';
import type { Type2Product } from '../formats/type2-products';
import type { Air } from '../protocols/air';
import type { OpenCard } from '../protocols/iso14443-4/channel';
import type { TypeALink } from '../protocols/type-a-link';
import type { Keyring } from './classic/keyring';

/** What a card was found to be when it arrived. */
export interface Identity {
  readonly type: CardType;
  /** Marks the Ultralight family. It can be wrong at arrival: a job gets its map from `mapTag`. */
  readonly product?: Type2Product;
  /** It can go on to ISO 14443-4. Some MIFARE Classic cards can too. */
  readonly hasBlocks?: boolean;
  /** A FeliCa's chip type and response times. */
  readonly pmm?: Buffer;
}

/** One card, for the length of one job. */
export interface CardSession extends Identity {
  readonly technology: Technology;
  /** For technologies whose frames carry the card's address. */
  readonly air: Air;
  /** For type A cards. */
  readonly link: TypeALink;
  readonly uid: Buffer;
  /** Lasts until the card leaves or is halted. */
  readonly keyring: Keyring;
  /**
   * Gives the card's ISO 14443-4 link, which stays open for later jobs. Call it once in a job: it
   * checks that the card still answers, and activates it anew, without its state, if not.
   */
  openBlocks(): Promise<OpenCard>;
  /** Sends one frame to the freshly selected card, outside any login. */
  sendRaw(frame: Frame): Promise<Answer>;
  /** Deselects or halts the card. */
  rest(): Promise<void>;
}

export function wrongCardType({ type }: Identity, needed: string): NfcError {
  return new NfcError('WRONG_CARD_TYPE', `This needs ${needed}, but the card's type is ${type}.`);
}

/** Halts the card and forgets its keys. A later job can still wake it. */
export async function halt(session: CardSession): Promise<void> {
  session.keyring.clear();
  await session.rest();
}
