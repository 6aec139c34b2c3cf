import type { Identity } from '../cards/identity';
import type { Clock } from '../clock';
import type { LinkKind, Links } from '../links/links';
import type { Alarm } from './alarm';
import type { Card } from './card';
import type { ControlOptions, ControlRequest } from './control-request';
import type { Presence, Visit } from './presence';
import type { Counters } from './state';

/**
 * One kind of reader hardware. It finds cards and gives links to them, and whatever it leaves out
 * is UNSUPPORTED. A fault of the hardware is thrown as READER_OFFLINE, and ends the connection.
 */
export interface FrontEnd {
  /** False while a flow has switched it off. */
  readonly isFieldOn: boolean;
  readonly trace?: JobTrace;
  connect(): Connection;
  /** Throws UNSUPPORTED if no job on a card can ever run, whether it is connected or not. */
  requireCardJobs?(): void;
  /** Checks one of nfc-control's requests at once. It may leave `info` to the reader. */
  planControl?(request: ControlRequest, options: ControlOptions): ControlPlan | undefined;
}

/** What a reader lends its front end. */
export interface Host {
  readonly clock: Clock;
  /** Is told who has come, answered, stayed silent and gone. */
  readonly presence: Presence;
  readonly counters: Pick<Counters, 'polls' | 'wakeUps' | 'falseWakeUps'>;
  readonly logTrace: (line: string) => void;
  readonly warnOnce: (text: string) => void;
}

/** One attempt at using the hardware. */
export interface Connection {
  open(): Promise<CardFinder>;
  /** Can come at any moment, also while it opens, and more than once. */
  close(): Promise<void>;
}

/** Says whether a job is waiting to learn if that card is there. */
export type Wanted = (visit: Visit) => boolean;

export type LinkMakers = { readonly [Kind in LinkKind]?: () => Links[Kind] };

/** Hardware that is connected. The reader makes one call at a time. */
export interface CardFinder {
  readonly product: { readonly name: string; readonly version?: number };
  /** What it knows of the cards is out of date, so no job may run before the next poll. */
  readonly needsPoll: boolean;
  /** Brings the host's presence up to date, and gives the visits whose cards answered. */
  poll(wanted?: Wanted): Promise<Visit[]>;
  /** Throws UNSUPPORTED if it can find none of the reader's technologies. */
  requireCardJobs?(): void;
  linksTo(visit: Visit): LinkMakers;
  /** Ends the card's dialogue and any login. Fails with CARD_GONE if it does not answer. */
  halt?(visit: Visit): Promise<void>;
  /** Comes after each job, and with `idle` after each poll. It may then wait for a card by itself. */
  rest?(idle?: Idle): Promise<void>;
  /** Leaves the hardware as the next program expects it. */
  shutDown?(): Promise<void>;
}

export interface Idle {
  /** Rings when a job comes or the reader stops. */
  readonly alarm: Alarm;
  readonly stopped: AbortSignal;
  hasJobs(): boolean;
  /** Also those that stand aside until their card comes. */
  hasWaitingJobs(): boolean;
  /** When the next poll should begin. */
  dueAt(): number;
  /** The front end begins a poll by itself. */
  polled(): void;
}

export interface ControlPlan {
  /** `finder` is the front end's own. Gives the result, if there is one. */
  run(finder: CardFinder, findCard: () => Promise<Visit>): Promise<unknown>;
  /** For a request that can wait for the hardware to come back. */
  whileOffline?(): void;
}

export interface JobTrace {
  cardEvent(event: 'arrived' | 'left', card: Card): void;
  watchJob<T>(card: Card, identity: Identity, work: () => Promise<T>): Promise<T>;
}
