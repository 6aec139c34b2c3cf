import type { ClassicCard } from '../cards/classic/classic-card';
import { openCard } from '../cards/classic/open';
import type { Place } from '../cards/classic/value-pair';
import type { CardSession } from '../cards/session';
import { messageOf } from '../errors';
import { toHex } from '../formats/hex';
import { isRandomUid } from '../formats/uid';
import type { KeyStore } from '../keys/key-store';
import { Journal, type JournalFile } from './journal';
import type { Note } from './note';
import { asDeclined, Declined, type Receipt, refusal } from './receipt';
import type { RecentCards } from './recent-cards';
import { type Books, type ChangeRequest, Transaction } from './transaction';

export interface PurseJob {
  readonly place: Place;
  readonly keys?: KeyStore;
  /** Without it, the balance is read. */
  readonly change?: ChangeRequest;
  /** Those of the reader that the card is on. */
  readonly recent: RecentCards;
  /** A card that was served must stay away for this many milliseconds before it is served again. */
  readonly holdOff: number;
}

const notesOn = ({ booked, earlier }: Receipt): readonly Note[] =>
  booked ? [booked, ...earlier] : earlier;

/** Serves purses on MIFARE Classic and Plus cards. All who may see the same card must share one till. */
export class Till {
  private readonly inTransit = new Set<string>();
  private readonly books: Books;

  constructor(file: JournalFile, report: (text: string) => void, now = (): number => Date.now()) {
    this.books = { journal: new Journal(file, report), inTransit: this.inTransit, now, report };
  }

  /** Every receipt must be given to `conclude`. */
  async serve(
    session: CardSession,
    { place, keys, change, recent, holdOff }: PurseJob,
  ): Promise<Receipt> {
    let card: ClassicCard;
    try {
      card = openCard(session, keys);
    } catch (error) {
      const declined = asDeclined(error);
      if (declined) return refusal(declined);
      throw error;
    }
    card.requireBlock(place.block);
    await this.books.journal.load();
    const uid = toHex(session.uid);
    const transaction = new Transaction(this.books, card, uid, place);
    if (!change) return transaction.balance();

    if (isRandomUid(session.uid)) {
      const text = 'This card shows another UID at each tap, so it could be charged twice.';
      return refusal(new Declined('wrong-card', text));
    }
    if (change.wasAlreadyThere) {
      const text = 'This card lay on the reader when it started. Take it away and tap it.';
      return refusal(new Declined('resting', text));
    }
    if (!transaction.cutShort(change) && recent.isServed(uid, change, holdOff)) {
      const text = 'This card has just been served. Take it away for a moment before its next use.';
      return refusal(new Declined('just-served', text));
    }
    const receipt = await transaction.change(change);
    const reason = receipt.declined?.reason;
    if (reason === 'tap-again') recent.forget(uid);
    else if (reason === 'topped-up') recent.remember(uid, 'top-up');
    // A card that needs the attendant must not pay before the attendant has seen why.
    else if (!reason || reason === 'unclear' || reason === 'full')
      recent.remember(uid, change.operation, change.isByTap);
    for (const { id } of notesOn(receipt)) this.inTransit.add(id);
    return receipt;
  }

  /** A receipt that did not reach the flow is given again at the card's next tap. */
  async conclude(receipt: Receipt, wasDelivered: boolean): Promise<void> {
    const { journal, report } = this.books;
    const endings = notesOn(receipt).map(async (note) => {
      this.inTransit.delete(note.id);
      if (!wasDelivered) return;
      await (receipt.isUntidy ? journal.save({ ...note, stage: 'untidy' }) : journal.end(note));
    });
    await Promise.all(endings).catch((error: unknown) => report(messageOf(error)));
  }

  flushed(): Promise<void> {
    return this.books.journal.flushed();
  }
}
