import type { PcscHandle } from '../../bus/pcsc/service';
import { type Clock, sleep } from '../../clock';
import { cardGone } from '../../errors';
import type { SectorRights } from '../../formats/access-rights';
import { toHex } from '../../formats/hex';
import type { ClassicLink } from '../../links/classic';
import { dataOf, GET_UID } from './commands';
import { CardFault, type Line } from './line';
import { RESULT, unplugged } from './results';

const STATE = { gone: 0x04 | 0x08, present: 0x20, inUse: 0x100, mute: 0x200 };
/** After these, whatever card is there has just been selected. */
const NEW_DIALOGUE: number[] = [RESULT.noCard, RESULT.cardReset, RESULT.cardRemoved];
/** The reader's polling and the service's, one after the other, with their slowest settings. */
const SETTLING_MS = 1000;
const RETRY_MS = 25;
/** The service misses a swap that falls between its own two looks, so the UID is asked for too. */
const UID_CHECK_MS = { known: 500, unknown: 100 };

/** Stands for one unbroken dialogue with the card. */
export interface Selection {
  readonly uid: Buffer;
  /** Our own power cycle began it in this hold, and no command has reached the card yet. */
  isUnused: boolean;
  endsWithHold?: true;
  /** A Classic's, until this hold ends. */
  login?: NonNullable<ClassicLink['login']> & { rights?: SectorRights };
}

export interface SlotStatus {
  /** Counts arrivals and removals. */
  readonly events: number;
  readonly hasCard: boolean;
  readonly isMute: boolean;
  readonly isInUse: boolean;
  readonly atr: Buffer;
}

/**
 * The one card that a reader holds. The reader selects it, so the only way to a new dialogue is to
 * take its power away. From the first command until `letGo`, no other program reaches the card.
 */
export class Slot {
  /** A card lies there and gives no UID, since that time and for that reason. */
  obstacle?: { readonly since: number; readonly isTaken: boolean };
  /** As of the last look that found a card. */
  events?: number;
  private handle?: PcscHandle;
  private isHeld = false;
  private uid?: Buffer;
  private lastSeen?: Buffer;
  private current?: Selection;
  private needsPowerCycle = false;
  private hasJustCycled = false;
  private owed?: Buffer;
  private uidCheckAt = 0;
  private settledAt = -Infinity;

  constructor(
    private readonly line: Line,
    readonly name: string,
    private readonly clock: Clock,
    private readonly onExchange: (command: Buffer, answer?: Buffer) => void,
  ) {}

  get selection(): Selection | undefined {
    return this.current;
  }

  /** The dialogue has ended, but the reader is still in its session. */
  get owesFarewell(): boolean {
    return !this.current && this.owed !== undefined;
  }

  /** After a failure or a power cycle, a reader may report a card gone and then find it again. */
  get isSettling(): boolean {
    return this.clock.now() < this.settledAt;
  }

  /** The card has changed, or only its random UID, and no look has told of it yet. */
  get hasNews(): boolean {
    return this.uid !== undefined && this.lastSeen?.equals(this.uid) !== true;
  }

  /** A reader that has just got power finds a resting card late, which must not pass for a tap. */
  async settle(): Promise<void> {
    const settledAt = this.clock.now() + SETTLING_MS;
    while (!(await this.status()).hasCard && this.clock.now() < settledAt)
      await sleep(this.clock, RETRY_MS);
  }

  /** The UID of the card that is there now. */
  async look(): Promise<Buffer | undefined> {
    const { events, hasCard, isMute } = await this.status();
    const hasLostHandle = !this.handle && !this.obstacle;
    const isSameCard = events === this.events;
    this.events = hasCard ? events : undefined;
    if (!hasCard) {
      this.obstacle = undefined;
      await this.disconnect(new CardFault(RESULT.noCard));
      if (isMute && this.clock.now() >= this.uidCheckAt) await this.revive();
    } else if (!isSameCard || hasLostHandle || this.clock.now() >= this.uidCheckAt) {
      await this.askUid();
    }
    return (this.lastSeen = this.uid);
  }

  /** Undefined if the card has changed since the last look. */
  async atr(): Promise<Buffer | undefined> {
    const { events, atr } = await this.status();
    return events === this.events && atr.length ? atr : undefined;
  }

  /** Makes sure that commands go to that card. Free while its dialogue goes on in one hold. */
  async select(uid: Buffer): Promise<Selection> {
    while (!this.isHeld || !this.current) {
      await this.askUid();
      if (this.uid ? !this.uid.equals(uid) : !this.isSettling) break;
      if (!this.uid) await sleep(this.clock, RETRY_MS);
    }
    if (this.current?.uid.equals(uid)) return this.current;
    throw cardGone(toHex(uid));
  }

  /** Ends the dialogue. The card loses its power before the next one, unless this one was unused. */
  deselect(): void {
    if (this.current?.isUnused !== false) return;
    this.current = undefined;
    this.needsPowerCycle = true;
  }

  /** The card has refused a command or missed it, and listens to no other. */
  noteFailure(): void {
    this.deselect();
    this.settledAt = this.clock.now() + SETTLING_MS;
  }

  /** This dialogue is to end with the hold at the latest. The reader then gets `farewell` first. */
  endWithHold(farewell = this.owed): void {
    this.owed = farewell;
    if (this.current) this.current.endsWithHold = true;
  }

  /** Sends a command once. Undefined if no answer came, which leaves open whether the card got it. */
  async send(command: Buffer, reachesCard = true): Promise<Buffer | undefined> {
    const { handle, current } = this;
    if (!handle) return undefined;
    if (current && reachesCard) current.isUnused = false;
    const answer = await this.line.attempt(() => handle.transmit(command));
    const isAnswered = !(answer instanceof CardFault);
    this.onExchange(command, isAnswered ? answer : undefined);
    if (isAnswered) return answer;
    this.noteFailure();
    // Another power cycle could make the reader report another removal.
    if (NEW_DIALOGUE.includes(answer.result)) await this.disconnect(answer);
    return undefined;
  }

  /** For a command to the reader itself, which it takes only while it has a card. */
  async sendToReader(command: Buffer): Promise<Buffer | undefined> {
    if (!(this.isHeld && this.current)) await this.askUid();
    return this.send(command, false);
  }

  /** The way to a reader without a card. It is often switched off, and each maker has its own codes. */
  async escape(command: Buffer): Promise<Buffer | undefined> {
    const direct = await this.line.attempt((context) => context.connect(this.name, 'direct'));
    if (direct instanceof CardFault) return undefined;
    const escaped = await this.line.attempt(() => direct.control(command));
    await this.line.attempt(() => direct.disconnect());
    return escaped instanceof CardFault ? undefined : escaped;
  }

  /** Leaves the card selected, as the reader expects it, and lets other programs at it. */
  async letGo(): Promise<void> {
    if (this.current?.endsWithHold) this.deselect();
    if (this.needsPowerCycle) await this.askUid();
    const { handle, isHeld, current } = this;
    this.isHeld = false;
    if (current) Object.assign(current, { isUnused: false, login: undefined });
    const failure = handle && isHeld && (await this.line.attempt(() => handle.endTransaction()));
    // The transaction may then go on for as long as the handle does.
    if (failure instanceof CardFault) await this.disconnect(failure);
  }

  async status(): Promise<SlotStatus> {
    const { state, atr } = await this.line.status(this.name);
    if (state & STATE.gone) throw unplugged();
    const hasCard = (state & (STATE.present | STATE.mute)) === STATE.present;
    const isMute = Boolean(state & STATE.mute);
    return { events: state >>> 16, hasCard, isMute, isInUse: Boolean(state & STATE.inUse), atr };
  }

  /** pcscd leaves a mute card so until the reader reports it gone, which one in a session never does. */
  private async revive(): Promise<void> {
    const direct = await this.line.attempt((context) => context.connect(this.name, 'direct'));
    this.uidCheckAt = this.clock.now() + UID_CHECK_MS.known;
    if (direct instanceof CardFault) return;
    await this.line.attempt(() => direct.reconnect('unpower'));
    await this.line.attempt(() => direct.disconnect());
  }

  private async askUid(): Promise<void> {
    const hadHandle = this.handle !== undefined;
    let found = await this.holdAndAsk();
    if (found instanceof CardFault) {
      await this.disconnect(found);
      if (hadHandle) found = await this.holdAndAsk();
    }
    const now = this.clock.now();
    this.uidCheckAt = now + UID_CHECK_MS[Buffer.isBuffer(found) ? 'known' : 'unknown'];
    if (!Buffer.isBuffer(found)) {
      const isTaken = found?.result === RESULT.sharingViolation;
      this.obstacle = { since: this.obstacle?.since ?? now, isTaken };
      return this.disconnect(found);
    }
    // The service has missed a swap, so it still has the other card's ATR.
    if (this.current && !this.current.uid.equals(found)) {
      this.needsPowerCycle = true;
      return this.askUid();
    }
    [this.uid, this.obstacle] = [found, undefined];
    // Otherwise the UID is from the reader's memory, and the card may have been swapped or used since.
    this.current ??= { uid: found, isUnused: this.hasJustCycled };
  }

  private async holdAndAsk(): Promise<Buffer | CardFault | undefined> {
    const { line, name } = this;
    const handle =
      this.handle ?? (await line.attempt((context) => context.connect(name, 'shared')));
    if (handle instanceof CardFault) return handle;
    this.handle = handle;
    const refusal = this.isHeld ? undefined : await line.attempt(() => handle.beginTransaction());
    if (refusal instanceof CardFault) return refusal;
    this.isHeld = true;
    const { owed } = this;
    const unpaid = owed && (await line.attempt(() => handle.transmit(owed)));
    if (unpaid instanceof CardFault) return unpaid;
    this.owed = undefined;
    // The end of a session may select another card, of which the service has no ATR.
    this.hasJustCycled = this.needsPowerCycle || owed !== undefined;
    if (this.hasJustCycled) {
      [this.needsPowerCycle, this.current] = [false, undefined];
      // A warm reset is not known to select the card anew on every reader.
      const failure = await line.attempt(() => handle.reconnect('unpower'));
      this.settledAt = this.clock.now() + SETTLING_MS;
      if (failure instanceof CardFault) return failure;
    }
    const answer = await line.attempt(() => handle.transmit(GET_UID));
    if (answer instanceof CardFault) return answer;
    const uid = dataOf(answer);
    return uid?.length ? uid : undefined;
  }

  private async disconnect(fault?: CardFault): Promise<void> {
    const { handle } = this;
    this.deselect();
    if (fault && NEW_DIALOGUE.includes(fault.result)) this.needsPowerCycle = false;
    this.handle = this.uid = this.current = undefined;
    this.isHeld = false;
    if (handle) await this.line.attempt(() => handle.disconnect());
  }
}
