import type { Identity } from '../cards/identity';
import { Keyring } from '../cards/keyring';
import type { Clock } from '../clock';
import { toHex } from '../formats/hex';
import { TECHNOLOGIES, type Technology } from '../formats/technologies';
import type { Card } from './card';
import { StartWatch } from './start-watch';

/** What a technology adds to `msg.card`. */
export type CardFacts = Omit<Card, 'uid' | 'type' | 'technology' | 'reader' | 'tap'>;

/** One stay of a card on the reader. */
export interface Visit {
  readonly card: Card;
  readonly technology: Technology;
  readonly identity: Identity;
  readonly keyring: Keyring;
  /** It lay there before the reader began to look, so it may be no tap. */
  readonly wasAlreadyThere: boolean;
  /** The senders that have had their one job of this tap. */
  readonly served: Set<string | undefined>;
  /** It is known from the reader before this one, and has not answered since. */
  isInherited?: boolean;
  /** What it answers to now. A random UID changes when the field has been off. */
  uid: Buffer;
  mayHaveNewUid: boolean;
  /** A job talks peer-to-peer to it, and goes on when its UID changes. */
  isTakenAsPeer?: boolean;
  /** Since when no check has found it. */
  missingSince?: number;
  /** When a check last heard something that might have been it. */
  disturbedAt?: number;
  /** The field has been reset for it since it last answered. */
  wasReset?: boolean;
  /** Since it last answered. */
  failedProbes: number;
  /** When it last answered after a failed probe. */
  falteredAt?: number;
}

/** How much longer than the removal delay noise can keep a lifted card on the books. */
const NOISE_GRACE_MS = 2000;

export type PresenceEvent = 'arrived' | 'left' | 'stayed';

export interface PresenceOptions {
  readonly readerId: string;
  readonly removalDelay: number;
  readonly clock: Clock;
  announce(event: PresenceEvent, card: Card): void;
}

/** Turns sightings into one arrival and one removal a visit. It never touches the radio. */
export class Presence {
  private current: Visit[] = [];
  private taps = 0;
  readonly start: StartWatch;

  constructor(private readonly options: PresenceOptions) {
    this.start = new StartWatch(options.clock, options.removalDelay);
  }

  get visits(): readonly Visit[] {
    return this.current;
  }

  /** Each visit goes on, or ends if its card is not found. With other settings, other cards may show. */
  inherit(former: Presence, hasSameSettings: boolean): void {
    this.taps = former.taps;
    this.current = former.current.map((visit) => ({ ...visit, isInherited: true }));
    // The key stores may have changed, but a password that has failed stays barred.
    for (const { keyring } of this.current) keyring.clear();
    if (hasSameSettings) this.start.inherit(former.start);
  }

  arrive(technology: Technology, uid: Buffer, identity: Identity, facts?: CardFacts): Visit {
    const card = {
      uid: toHex(uid),
      ...facts,
      type: identity.type,
      technology: TECHNOLOGIES[technology].name,
      reader: this.options.readerId,
      tap: ++this.taps,
    };
    return this.begin({ card, technology, identity, uid, wasAlreadyThere: this.start.isStarting });
  }

  /** A reader types only when a card comes, so this is always a tap. No job gets such a visit. */
  arriveTyped(text: string): Visit {
    const identity = { type: 'unknown' } as const;
    const card: Card = {
      uid: text,
      typed: true,
      ...identity,
      technology: 'keyboard',
      reader: this.options.readerId,
      tap: ++this.taps,
    };
    return this.begin({
      card,
      technology: 'A',
      identity,
      uid: Buffer.of(),
      wasAlreadyThere: false,
    });
  }

  private begin(
    arrival: Pick<Visit, 'card' | 'technology' | 'identity' | 'uid' | 'wasAlreadyThere'>,
  ): Visit {
    const visit = {
      ...arrival,
      keyring: new Keyring(),
      served: new Set<string | undefined>(),
      mayHaveNewUid: false,
      failedProbes: 0,
    };
    this.current = [...this.current, visit];
    this.options.announce('arrived', { ...visit.card });
    return visit;
  }

  seen(visit: Visit): void {
    this.endDoubts(visit);
    if (!visit.isInherited) return;
    visit.isInherited = false;
    this.options.announce('stayed', { ...visit.card });
  }

  missed(visit: Visit, disturbed: boolean): void {
    const now = this.options.clock.now();
    visit.missingSince ??= now;
    if (disturbed) visit.disturbedAt = now;
  }

  /** Missing for the removal delay with the air clear, or for so long that noise is no excuse. */
  isOverdue({ missingSince, disturbedAt }: Visit): boolean {
    if (missingSince === undefined) return false;
    const { clock, removalDelay } = this.options;
    const clearSince = disturbedAt === undefined ? missingSince : disturbedAt + 1;
    return clock.now() - Math.min(clearSince, missingSince + NOISE_GRACE_MS) >= removalDelay;
  }

  leave(visit: Visit): void {
    visit.keyring.clear();
    this.current = this.current.filter((other) => other !== visit);
    this.options.announce('left', { ...visit.card });
  }

  /** Time without a field says nothing about the cards, and has reset them. */
  fieldWasOff(): void {
    for (const visit of this.current) {
      this.endDoubts(visit);
      visit.mayHaveNewUid = visit.card.randomUid === true;
    }
  }

  private endDoubts(visit: Visit): void {
    if (visit.failedProbes) visit.falteredAt = this.options.clock.now();
    visit.failedProbes = 0;
    visit.missingSince = visit.disturbedAt = undefined;
    visit.mayHaveNewUid = visit.wasReset = false;
  }
}
