import {
  type CardOptions,
  createCard,
  type SimulatedCard,
} from '../../lib/simulator/cards/catalog';
import type { Field } from '../../lib/simulator/field';

/** A flow that makes up a UID for each tap must not fill the memory. */
const CAPACITY = 1000;

const keyOf = ({ type, uid }: SimulatedCard): string => `${type} ${uid}`;

export interface WalletEntry {
  readonly options: CardOptions;
  readonly card: SimulatedCard;
}

/** The simulated cards of all flows. Each keeps its memory, and is on one reader at most. */
export class Wallet {
  /** Is told of each new card, and of each write to one. */
  onChange?: () => void;
  /** The least recently used first. */
  private readonly cards = new Map<string, WalletEntry>();
  private readonly liftTimers = new WeakMap<SimulatedCard, NodeJS.Timeout>();
  private readonly fields = new WeakMap<SimulatedCard, Field>();

  /** Each with its id, the most recently used first. */
  get all(): [string, SimulatedCard][] {
    return [...this.cards].reverse().map(([id, { card }]) => [id, card]);
  }

  get entries(): WalletEntry[] {
    return [...this.cards.values()];
  }

  has(options: CardOptions): boolean {
    return this.cards.has(keyOf(createCard(options)));
  }

  take(options: CardOptions): SimulatedCard {
    const blank = createCard(options);
    const known = this.cards.get(keyOf(blank));
    this.put(keyOf(blank), known ?? { options, card: blank });
    return known?.card ?? blank;
  }

  /** Makes the card anew, in place of one with the same type and UID. */
  load(options: CardOptions, prepare?: (card: SimulatedCard) => void): SimulatedCard {
    const card = createCard(options);
    const key = keyOf(card);
    prepare?.(card);
    this.discard(key);
    this.put(key, { options, card });
    return card;
  }

  place(card: SimulatedCard, field: Field): void {
    clearTimeout(this.liftTimers.get(card));
    const previous = this.fields.get(card);
    if (previous !== field) previous?.remove(card);
    this.fields.set(card, field);
    field.place(card);
  }

  /** Unless the card is placed again before. */
  liftAfter(card: SimulatedCard, ms: number): void {
    clearTimeout(this.liftTimers.get(card));
    this.liftTimers.set(card, setTimeout(() => this.fields.get(card)?.remove(card), ms).unref());
  }

  private put(key: string, entry: WalletEntry): void {
    const isNew = !this.cards.delete(key);
    this.cards.set(key, entry);
    if (!isNew) return;
    const [oldest = key] = this.cards.keys();
    if (this.cards.size > CAPACITY) this.discard(oldest);
    entry.card.onWrite = () => this.onChange?.();
    this.onChange?.();
  }

  private discard(key: string): void {
    const card = this.cards.get(key)?.card;
    if (card) this.fields.get(card)?.remove(card);
    this.cards.delete(key);
  }
}
