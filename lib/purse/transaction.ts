import { randomUUID } from 'node:crypto';
import type { ClassicCard } from '../cards/classic/classic-card';
import { repair } from '../cards/classic/value-backup';
import { type Place, readPair, type Suspect, type ValuePair } from '../cards/classic/value-pair';
import { calculate, writeValue } from '../cards/classic/value-steps';
import { hasCode, messageOf } from '../errors';
import { INT32_MAX } from '../formats/numbers';
import type { Journal } from './journal';
import { balanceAfter, type Change, describe, type Note, outcomeOf } from './note';
import { asDeclined, Declined, type Receipt } from './receipt';

/** A top-up of the same amount within this time is the one that was cut short, sent again. */
const SAME_TOP_UP_MS = 3_600_000;

export interface ChangeRequest {
  readonly operation: Change;
  readonly amount: number;
  /** The tap itself asks for it, and not a person or a program that rang up a sale. */
  readonly isByTap?: boolean;
  /** That tap is none: the card lay there when the reader started. */
  readonly wasAlreadyThere?: boolean;
}

export interface Books {
  readonly journal: Journal;
  /** The ids of the notes whose receipts are on their way to the flow. */
  readonly inTransit: ReadonlySet<string>;
  /** Milliseconds since 1970. */
  readonly now: () => number;
  readonly report: (text: string) => void;
}

const noPurse = (): Declined =>
  new Declined('no-purse', 'This card has no credit yet. Top it up first.');

/** One request on one card. Each stage of a change is on the disk before the card takes the next. */
export class Transaction {
  private pair: ValuePair = {};
  private booked?: Note;
  private isRepeat = false;
  private readonly earlier: Note[] = [];

  constructor(
    private readonly books: Books,
    private readonly card: ClassicCard,
    private readonly uid: string,
    private readonly place: Place,
  ) {}

  /** Writes nothing, so it leaves another till's evidence alone. */
  balance(): Promise<Receipt> {
    return this.receiptOf(async () => {
      const { balance, obstacle } = await this.read();
      if (balance === undefined) throw obstacle ? new Declined('other-data', obstacle) : noPurse();
    });
  }

  change(request: ChangeRequest): Promise<Receipt> {
    const { operation, amount, isByTap } = request;
    const { uid, place } = this;
    const time = this.books.now();
    const id = randomUUID();
    const fresh: Note = { id, stage: 'owed', uid, block: place.block, operation, amount, time };

    return this.receiptOf(async () => {
      try {
        await this.review();
        const cutShort = this.cutShort(request);
        await this.finishTopUps(cutShort);
        this.isRepeat = cutShort?.stage === 'booked';
        if (cutShort && this.isRepeat) {
          this.booked = cutShort;
          await this.mend().catch(() => undefined);
          return;
        }
        // This tap is the one that the customer was asked for, and buys nothing.
        const topUp =
          operation === 'pay' && isByTap && this.earlier.find((note) => this.isRecent(note));
        if (topUp) {
          const text = `The ${describe(topUp)} is on the card. Nothing was paid.`;
          throw new Declined('topped-up', text);
        }
        this.booked = await this.book(cutShort ?? fresh);
      } catch (error) {
        const isOwed = operation === 'top-up' && asDeclined(error)?.reason === 'tap-again';
        if (isOwed && !this.cutShort(request)) await this.books.journal.save(fresh);
        throw error;
      }
    });
  }

  /** The note of an earlier try at this request, if there is one. */
  cutShort({ operation, amount }: ChangeRequest): Note | undefined {
    return this.notes('owed', 'begun', 'booked').find(
      (note) =>
        note.operation === operation &&
        note.amount === amount &&
        (operation === 'pay' || this.isRecent(note)),
    );
  }

  private isRecent({ time }: Note): boolean {
    return Math.abs(this.books.now() - time) < SAME_TOP_UP_MS;
  }

  private async receiptOf(work: () => Promise<void>): Promise<Receipt> {
    const declined = await work().then(
      () => undefined,
      (error: unknown) => {
        const reason = asDeclined(error);
        if (reason) return reason;
        throw error;
      },
    );
    const { pair, booked, isRepeat, earlier } = this;
    const balance = declined?.reason === 'tap-again' ? null : (pair.balance ?? null);
    const ending = [booked, ...earlier].map((note) => note?.id);
    const open = this.notes('owed', 'begun', 'booked').filter(({ id }) => !ending.includes(id));
    const isUntidy = pair.main !== pair.copy;
    return { balance, declined, booked, isRepeat, earlier, open, isUntidy };
  }

  private notes(...stages: Note['stage'][]): Note[] {
    const { journal, inTransit } = this.books;
    return journal
      .notesOf(this.uid, this.place.block)
      .filter(({ id, stage }) => stages.includes(stage) && !inTransit.has(id));
  }

  private async read(): Promise<ValuePair> {
    const writes = this.books.journal
      .notesOf(this.uid, this.place.block)
      .filter(({ before }) => before !== undefined);
    let suspect: Suspect = writes.length ? 'either' : 'none';
    if (writes.some(({ before }) => before === null)) suspect = 'first-write';
    return (this.pair = await readPair(this.card, this.place, suspect));
  }

  /** Reads the card, and learns from it what became of a change that was cut short. */
  private async review(): Promise<void> {
    const pair = await this.read();
    for (const note of this.notes('begun')) {
      const lost = note.operation === 'pay' ? 'untidy' : 'owed';
      const stages = { made: 'booked', lost, unclear: 'unclear' } as const;
      await this.books.journal.save({ ...note, stage: stages[outcomeOf(note, pair)] });
    }
    const [unclear] = this.notes('unclear');
    if (unclear) {
      this.earlier.push(unclear);
      throw new Declined(
        'unclear',
        `Ask the attendant. A ${describe(unclear)} was cut short when the card had ${unclear.before ?? 0}, and the card has been used elsewhere since.`,
      );
    }
    if (pair.obstacle) {
      for (const note of this.notes('owed')) await this.giveUp(note, pair.obstacle);
      throw new Declined('other-data', pair.obstacle);
    }
  }

  /** The customer has handed over the money for these, so they come before anything else. */
  private async finishTopUps(except?: Note): Promise<void> {
    for (const note of this.notes('owed', 'booked')) {
      if (note.operation !== 'top-up' || note.id === except?.id) continue;
      try {
        this.earlier.push(note.stage === 'owed' ? await this.book(note) : note);
      } catch (error) {
        // A till's key often may not add. The top-up then waits for a node whose key may.
        if (!hasCode(error, 'ACCESS_DENIED') && asDeclined(error)?.reason !== 'full') throw error;
      }
    }
  }

  private async giveUp(note: Note, why: string): Promise<void> {
    this.books.report(`The ${describe(note)} cannot be put on card ${note.uid}. ${why}`);
    await this.books.journal.end(note);
  }

  private async mend(): Promise<void> {
    const { main, copy, balance } = this.pair;
    const { block, backup } = this.place;
    if (balance !== undefined && main !== copy) {
      const [from, to] = main === undefined ? [backup, block] : [block, backup];
      const failure = await repair(this.card, from, to, balance);
      if (failure) throw failure;
      this.pair = { main: balance, copy: balance, balance };
    }
    for (const note of this.notes('untidy')) await this.books.journal.end(note);
  }

  private async book(asked: Note): Promise<Note> {
    const { journal, report } = this.books;
    const note = { ...asked, before: this.pair.balance ?? null };
    const balance = balanceAfter(note);
    if (note.operation === 'pay' && note.before === null) throw noPurse();
    if (note.operation === 'pay' && balance < 0)
      throw new Declined('low-balance', `Not enough credit: ${note.before ?? 0} left.`);
    const wasOwed = this.notes('owed').some(({ id }) => id === note.id);
    if (balance > INT32_MAX) {
      const text = `A card holds ${INT32_MAX} at most.`;
      if (wasOwed) await this.giveUp(note, text);
      throw new Declined('full', text);
    }
    await this.mend();

    const takeBack = (): Promise<void> => (wasOwed ? journal.save(asked) : journal.end(note));
    await journal.save({ ...note, stage: 'begun' }).catch(async (error: unknown) => {
      await takeBack().catch(() => undefined);
      throw error;
    });
    await this.write(note, balance).catch(async (error: unknown) => {
      // Unlike a transfer, a failed first write may have left a part of itself behind.
      const isDoubtful = note.before === null && hasCode(error, 'TRANSMISSION');
      if (!isDoubtful && !hasCode(error, 'OUTCOME_UNKNOWN')) await takeBack();
      throw error;
    });
    this.pair = { ...this.pair, main: balance, balance };

    const booked: Note = { ...note, stage: 'booked' };
    try {
      await journal.save(booked);
    } catch (error) {
      report(messageOf(error));
      return booked;
    }
    // The change counts. If the backup fails, the next tap makes it.
    await this.mend().catch(() => undefined);
    return booked;
  }

  private async write({ operation, amount, before }: Note, result: number): Promise<void> {
    const { card } = this;
    const { block } = this.place;
    if (before === null) return writeValue(card, block, result);
    const command = operation === 'pay' ? 'decrement' : 'increment';
    const change = { command, block, amount, target: block, result } as const;
    return calculate(card, { ...change, before: await card.read(block) });
  }
}
