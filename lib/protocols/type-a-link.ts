import type { Chip } from '../chips/chip';
import type { Answer, ClassicLogin, Frame } from '../chips/frames';
import { sleepUntil } from '../clock';
import { cardGone, NfcError, status } from '../errors';
import { toHex } from '../formats/hex';
import { type Air, SLOW_WAKE_MS } from './air';
import { activateTypeA } from './iso-dep/activate';
import type { Activation, IsoDepChannel } from './iso-dep/channel';
import { resemblesIsoDep } from './iso-dep/frames';
import { Iso14443a, type TypeAActivator } from './iso14443a';
import { type Promptness, Refusals } from './refusals';

const SELECT_ATTEMPTS = { usual: 10, afterReset: 6 };
/** After so many, a card that wakes slowly is given its time. */
const ATTEMPTS_PER_WAIT = 3;
/** Its second frame is data, which can look like anything. */
const COMPATIBILITY_WRITE = 0xa0;

/** What holds while a card stays selected. It is dropped whole when the dialogue breaks. */
export interface Selection {
  readonly uid: Buffer;
  readonly promptness: Promptness;
  login?: ClassicLogin;
}

/** Knows which type A card is selected. Between dialogues, every known card is halted. */
export class TypeALink {
  readonly chip: Chip;
  readonly activator: TypeAActivator;
  readonly activation: Activation = {
    technology: 'A',
    activate: async (uid, carrier, rates) => {
      await this.release(); // RATS counts only as the first command.
      await this.select(uid);
      this.forget();
      return (await activateTypeA(carrier, rates)).link;
    },
  };
  private current?: Selection;
  private refusals?: Refusals;

  constructor(
    private readonly air: Air,
    private readonly isoDep: IsoDepChannel,
    /** Resets the field for a card that may hang. False if that would harm others. */
    private readonly resetFieldFor: (uid: Buffer) => Promise<boolean>,
  ) {
    this.chip = air.chip;
    this.activator = air.chip.activator ?? new Iso14443a(air.chip);
    air.join(this);
  }

  /** Costs nothing if the card is still selected. */
  async select(uid: Buffer): Promise<Selection> {
    if (this.current?.uid.equals(uid)) return this.current;
    await this.release();
    if (this.isoDep.isOpenFor(uid)) await this.isoDep.close();
    await this.air.use('A');
    if (await this.chip.selector?.select(uid)) return this.adopt(uid);
    const { unanswered } = this.activator;
    let result = await this.wake(uid, SELECT_ATTEMPTS.usual);
    if (result === 'silence' && (await this.resetFieldFor(uid))) {
      result = await this.wake(uid, SELECT_ATTEMPTS.afterReset);
    }
    if (result === 'prompt' && this.activator.unanswered !== unanswered) result = 'late';
    if (result !== 'silence' && result !== 'noise') return this.adopt(uid, result);
    if (result === 'silence') throw cardGone(toHex(uid));
    throw new NfcError(
      'TRANSMISSION',
      `Card ${toHex(uid)} cannot be selected, as its answers are damaged. Hold it closer, away from metal.`,
      status('iso14443a', 'integrity'),
    );
  }

  /** Sends a frame to the selected card. Another card that is open and could mistake it is closed. */
  async exchange(frame: Frame): Promise<Answer> {
    const { current } = this;
    const isAmbiguous = resemblesIsoDep(frame.data) || frame.data[0] === COMPATIBILITY_WRITE;
    if (isAmbiguous && current && !current.login && this.isoDep.technology === 'A') {
      await this.isoDep.close();
      // A tag's login starts with such a frame, so there is none to lose.
      await this.select(current.uid);
      this.current = current;
    }
    return this.air.exchange('A', frame);
  }

  /** Takes note of a card that the activator has just selected. */
  adopt(uid: Buffer, promptness: Promptness = 'prompt'): Selection {
    this.isoDep.seenIdle(uid);
    return (this.current = { uid, promptness });
  }

  selectionOf(uid: Buffer): Selection | undefined {
    return this.current?.uid.equals(uid) ? this.current : undefined;
  }

  refusalsOf(uid: Buffer): Refusals {
    if (!this.refusals?.uid.equals(uid)) this.refusals = new Refusals(uid);
    return this.refusals;
  }

  /** The selected card's answer was lost or damaged. */
  noteNoise(): void {
    if (this.current && this.refusals?.uid.equals(this.current.uid)) this.refusals.noteNoise();
  }

  /** After a NAK or a lost answer, the card has to be selected anew. */
  forget(): void {
    this.current = undefined;
  }

  /** Halts the selected card, if there is one. */
  async release(): Promise<void> {
    if (!this.current) return;
    this.forget();
    await this.activator.halt();
  }

  private async wake(uid: Buffer, attempts: number): Promise<Promptness | 'silence' | 'noise'> {
    let disturbed = false;
    let awakeAt = -Infinity;
    for (let attempt = 0; attempt < attempts; attempt++) {
      if (attempt && attempt % ATTEMPTS_PER_WAIT === 0) await sleepUntil(this.air.clock, awakeAt);
      if (attempt % 2) await this.isoDep.deselectStrays(uid);
      await this.air.use('A');
      const result = await this.activator.select(uid);
      if (result === 'selected') return disturbed ? 'disturbed' : attempt ? 'late' : 'prompt';
      disturbed ||= result === 'noise';
      // A selection that noise has spoilt can put a slow card back to sleep.
      if (!attempt || result !== 'silence') awakeAt = this.air.clock.now() + SLOW_WAKE_MS;
    }
    return disturbed ? 'noise' : 'silence';
  }
}
