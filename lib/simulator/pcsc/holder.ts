import type { SimulatedCard } from '../cards/card';
import { Status, type Task } from '../chips/pn532/task';
import { findCard, type FoundCard, reselect, type Search } from './discovery';
import { Chip, type Engine } from './engine';
import { hexOf } from './log';
import type { UsbQuirks } from './quirks';

const POWER_UP_TRIES = 2;
const PRESENCE_TEST = 0x06;

/** The one card that a reader believes it has, and that card's power. */
export class Holder {
  card?: FoundCard;
  /** `found` is active, but the host has not asked for its ATR yet. */
  power: 'found' | 'on' | 'off' = 'off';
  hasClassicLogin = false;
  /** The host has sent a command since the last poll. */
  wasUsed = false;
  private simulated?: SimulatedCard;
  private leavesAtNextPoll = false;

  constructor(
    private readonly engine: Engine,
    private readonly quirks: UsbQuirks,
    private readonly search: () => Search,
  ) {}

  *poll(): Task<void> {
    if (!this.card) {
      this.take(yield* findCard(this.search()));
      this.power = 'found';
    } else if (this.leavesAtNextPoll || !(yield* this.isThere())) this.take(undefined);
    this.wasUsed = false;
  }

  *powerUp(): Task<Buffer | undefined> {
    if (!this.card) return undefined;
    const { warmReset, powerCycleShowsRemoval } = this.quirks;
    let answers = true;
    if (this.power === 'off') {
      answers = (yield* this.activateAnew()) && this.staysAfter(powerCycleShowsRemoval);
    } else if (this.power === 'on' && warmReset !== 'nothing') {
      answers = (warmReset === 'selects' && (yield* this.select())) || (yield* this.activateAnew());
    }
    this.power = answers ? 'on' : 'off';
    this.wasUsed = true;
    return answers ? this.card.atr : undefined;
  }

  *powerDown(): Task<void> {
    this.power = 'off';
    if (this.card) yield* this.engine.radio.dropField();
  }

  *select(): Task<boolean> {
    this.hasClassicLogin = false;
    return this.card?.kind !== 'vicinity' && (yield* reselect(this.engine));
  }

  /** Drops the field and searches, which may find another card. */
  *activateAnew(): Task<boolean> {
    let found: FoundCard | undefined;
    for (let tries = 0; !found && tries < POWER_UP_TRIES; tries++) {
      found = yield* findCard(this.search());
    }
    const isOther = String(found?.uid) !== String(this.card?.uid);
    if (!found || (isOther && this.quirks.otherCardAtPowerUp === 'removal')) {
      yield* this.engine.radio.dropField();
      this.leavesAtNextPoll = true;
      return false;
    }
    const { leavesAtNextPoll } = this;
    this.take(found);
    this.leavesAtNextPoll = leavesAtNextPoll;
    return true;
  }

  /** A command for the card, with what the reader does when it fails. */
  *exchange(request: readonly number[], isLogin = false): Task<number[] | undefined> {
    const { selectsAgain, failureShowsRemoval } = this.quirks;
    if (isLogin && selectsAgain === 'before-login') yield* this.select();
    const answer = yield* this.engine.exchange(request);
    if (isLogin || !answer) this.hasClassicLogin = answer !== undefined;
    if (answer) return answer;
    const selects = isLogin && selectsAgain === 'after-failed-login';
    if (selects || (this.isStorage && selectsAgain === 'after-any-failure')) yield* this.select();
    this.staysAfter(failureShowsRemoval);
    return undefined;
  }

  get isStorage(): boolean {
    return this.card?.kind === 'classic' || this.card?.kind === 'type2';
  }

  private staysAfter(removal: UsbQuirks['failureShowsRemoval']): boolean {
    if (removal === 'at-next-poll') this.leavesAtNextPoll = true;
    if (removal === 'at-once') this.take(undefined);
    return removal !== 'at-once';
  }

  private take(card: FoundCard | undefined): void {
    this.card = card;
    this.leavesAtNextPoll = this.hasClassicLogin = false;
    // The first digit of an IDm numbers the system that answered.
    const from = card?.kind === 'felica' ? 1 : 0;
    const wanted = card && hexOf(card.uid).slice(from);
    this.simulated = this.engine.field.cards.find(({ uid }) => uid.slice(from) === wanted);
  }

  /**
   * No source says with which frames a reader checks on a card without changing its state, unless
   * it speaks ISO 14443-4. So the harmless check looks into the field.
   */
  private *isThere(): Task<boolean> {
    const { engine, simulated } = this;
    const isActive = this.power !== 'off' && engine.radio.fieldOn;
    if (isActive && this.card?.kind === 'iso-dep-a') {
      const [status] = (yield* engine.command(Chip.Diagnose, [PRESENCE_TEST])) ?? [];
      if (status !== Status.WrongContext) return status === Status.Ok;
    }
    const isIdle = isActive && this.isStorage && !this.wasUsed && !this.hasClassicLogin;
    if (isIdle && this.quirks.presenceCheck === 'selects') {
      return (yield* this.select()) || (yield* this.select());
    }
    return simulated !== undefined && engine.field.cards.includes(simulated);
  }
}
