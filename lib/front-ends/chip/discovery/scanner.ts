import type { Identity } from '../../../cards/identity';
import type { Air } from '../../../protocols/air';
import type { IsoDepChannel } from '../../../protocols/iso-dep/channel';
import type { TypeALink } from '../../../protocols/type-a-link';
import type { LinkMakers } from '../../../reader/front-end';
import type { CardFacts, Visit } from '../../../reader/presence';

/** `noise` is anything that might have been the card. It delays a removal. */
export type Sighting = 'present' | 'silence' | 'noise';

/**
 * Finds the cards of one technology. When a card arrives, and when it counts as gone, is not its
 * business. It sends its frames with `air.exchange`, which sets the protocol.
 */
export interface Scanner {
  /**
   * Looks for new cards and has them `arrive`. Gives them, with any known cards that it has heard
   * on the way. Each other known card is then probed.
   */
  sweep(): Promise<Iterable<Visit>>;
  /** Asks once whether this card is still there. */
  probe(visit: Visit): Promise<Sighting>;
  /** How often to probe before a removal, where the usual 24 times would take too long. */
  readonly lastProbes?: number;
  /** Where cards may wake slowly or hang: how long one is given to answer a probe. */
  readonly wakeMs?: number;
  /** The last sweep was one unanswered frame, and since then each card has had one probe that changes nothing. */
  isCalm?(): boolean;
  left?(visit: Visit): void;
  /** Puts the card to rest for nfc-halt. Fails with CARD_GONE if it does not answer. */
  halt(visit: Visit): Promise<void>;
  linksTo(visit: Visit): LinkMakers;
  /** Where a raw frame needs the card to be selected first: selects it, sends, and ends that. */
  whileSelected?<T>(visit: Visit, send: () => Promise<T>): Promise<T>;
}

export interface ScannerParts {
  readonly air: Air;
  readonly link: TypeALink;
  readonly isoDep: IsoDepChannel;
  readonly resetField: () => Promise<void>;
  readonly warnOnce: (text: string) => void;
  /** The cards of this technology that have arrived and not left. */
  visits(): readonly Visit[];
  arrive(uid: Buffer, identity: Identity, facts?: CardFacts): Visit;
  /** Lets a peer that FeliCa has found arrive on type A, where it may have ISO 14443-4 as well. */
  beforePeer?(): Promise<void>;
}
