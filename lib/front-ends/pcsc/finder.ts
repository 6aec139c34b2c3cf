import { busFailure } from '../../bus/device-errors';
import { UID_LENGTHS } from '../../formats/uid';
import type { CardFinder, Host, LinkMakers } from '../../reader/front-end';
import type { Visit } from '../../reader/presence';
import type { Configuration } from '../../settings/reader';
import { apduLinkTo } from './apdu-link';
import { parseAtr } from './atr';
import { PcscClassic } from './classic-link';
import { type Dialect, dialectOf } from './dialects';
import type { Frames } from './frames';
import { identify, vicinityUid } from './identify';
import type { KeySlot } from './key-slot';
import type { Line } from './line';
import { passThrough } from './pass-through';
import { findReader, isContactless, withoutNumbers } from './reader-names';
import { sendSignal, tapBeepCommand } from './signals';
import type { Slot } from './slot';
import { TransparentSession } from './transparent';
import { PcscType2, rawLinkTo } from './type2-link';

/** Windows, for one, looks at every new card first. */
const OBSTACLE_PATIENCE_MS = 3000;
/** A reader that misses a resting card once does not look again before this. */
const READERS_OWN_POLL_MS = 300;
const BETTER_READER_CHECK_MS = 2000;

/** What outlasts a connection. */
export interface Lasting {
  readonly keySlot: KeySlot;
  /** What a flow has asked for. A reader forgets it when it is unplugged. */
  tapBeep?: boolean;
}

/** A connected USB reader, which does its own polling and holds one card at a time. */
export class PcscFinder implements CardFinder {
  readonly product: CardFinder['product'];
  readonly dialect: Dialect;
  private readonly frames?: Frames;
  /** A card that is there and does not count. */
  private ignored?: Buffer;
  private sentTapBeep?: boolean;
  private listedAt = -Infinity;

  constructor(
    private readonly line: Line,
    readonly slot: Slot,
    private readonly lasting: Lasting,
    private readonly configuration: Configuration,
    private readonly host: Host,
  ) {
    this.product = { name: withoutNumbers(slot.name) };
    this.dialect = dialectOf(slot.name);
    if (this.dialect.frames === 'pass-through') this.frames = passThrough(slot);
    if (this.dialect.frames === 'transparent') this.frames = new TransparentSession(slot);
  }

  get needsPoll(): boolean {
    return this.slot.hasNews;
  }

  async poll(): Promise<Visit[]> {
    const { slot } = this;
    const { presence, counters } = this.host;
    counters.polls++;
    await this.yieldToBetterReader();
    const uid = await slot.look();
    if (!uid?.equals(this.ignored ?? Buffer.alloc(0))) this.ignored = undefined;
    if (uid) await this.catchUp();
    const present =
      uid && !this.ignored ? (this.visitOf(uid) ?? (await this.welcome(uid))) : undefined;
    for (const visit of presence.visits) {
      if (visit === present) presence.seen(visit);
      else presence.missed(visit, !uid && this.mayStillBeThere(visit));
      if (presence.isOverdue(visit)) presence.leave(visit);
    }
    this.explainObstacle();
    return present ? [present] : [];
  }

  linksTo({ uid, technology, identity }: Visit): LinkMakers {
    const { slot, frames } = this;
    const takesFrames = frames && technology === 'A' && !identity.hasIsoDep;
    const links = this.linksOf(uid);
    return {
      ...links,
      // The reader alone decides whether a card goes on to ISO 14443-4.
      apdu: identity.hasIsoDep ? links.apdu : undefined,
      raw: takesFrames ? () => rawLinkTo(uid, slot, frames) : undefined,
    };
  }

  async halt({ uid }: Visit): Promise<void> {
    await this.slot.select(uid);
    this.slot.deselect();
  }

  rest(): Promise<void> {
    return this.slot.letGo();
  }

  /** No login is left for the next program. */
  async shutDown(): Promise<void> {
    await this.lasting.keySlot.wipe(this.slot);
    this.slot.deselect();
    await this.slot.letGo();
  }

  /** Sends what had to wait, since a reader without a card takes no command. */
  async catchUp(): Promise<void> {
    const { slot, lasting } = this;
    await lasting.keySlot.wipe(slot);
    const { tapBeep } = lasting;
    if (tapBeep === undefined || tapBeep === this.sentTapBeep || !this.dialect.hasSignals) return;
    if ((await sendSignal(slot, tapBeepCommand(tapBeep))) || slot.selection)
      this.sentTapBeep = tapBeep;
  }

  private mayStillBeThere({ missingSince = Infinity }: Visit): boolean {
    const { isSettling, obstacle } = this.slot;
    const hasLookedAgain = this.host.clock.now() - missingSince > READERS_OWN_POLL_MS;
    return !hasLookedAgain || isSettling || obstacle?.isTaken === true;
  }

  private linksOf(uid: Buffer): Required<Pick<LinkMakers, 'classic' | 'type2' | 'apdu'>> {
    const { slot, dialect, frames } = this;
    return {
      classic: () => new PcscClassic(uid, slot, dialect, this.lasting.keySlot),
      type2: () => new PcscType2(uid, slot, frames),
      apdu: () => apduLinkTo(uid, slot, dialect, this.host.clock),
    };
  }

  private visitOf(uid: Buffer): Visit | undefined {
    const { visits } = this.host.presence;
    // A random UID changes when the card loses power.
    const isRenamed = ({ card, mayHaveNewUid, uid: former }: Visit): boolean =>
      (mayHaveNewUid || (card.randomUid === true && this.slot.isSettling)) &&
      uid.length === former.length &&
      uid[0] === former[0];
    const visit = visits.find((each) => each.uid.equals(uid)) ?? visits.find(isRenamed);
    return visit && Object.assign(visit, { uid });
  }

  private async welcome(uid: Buffer): Promise<Visit | undefined> {
    const { slot, host } = this;
    const atr = await slot.atr();
    if (!atr) return undefined;
    const kind = parseAtr(atr);
    if (!kind || !UID_LENGTHS.includes(uid.length)) {
      host.warnOnce(
        'The card on the reader is ignored, since it is of no kind that this package knows.',
      );
      return void (this.ignored = uid);
    }
    const { technology, identity, facts } = await identify(kind, uid, slot, this.linksOf(uid));
    if (this.configuration.technologies?.includes(technology) === false)
      return void (this.ignored = uid);
    const printed = technology === 'V' ? vicinityUid(uid) : uid;
    return Object.assign(host.presence.arrive(technology, printed, identity, facts), { uid });
  }

  private explainObstacle(): void {
    const { obstacle } = this.slot;
    if (!obstacle || this.host.clock.now() - obstacle.since < OBSTACLE_PATIENCE_MS) return;
    this.host.warnOnce(
      obstacle.isTaken
        ? 'Another program has taken the card for itself, so it cannot be read. Close that program, such as GnuPG or a browser.'
        : `"${this.product.name}" has a card, but gives no UID. If it is a reader for cards with contacts, choose another as the Device.`,
    );
  }

  /** A laptop's own slot for cards with contacts is found long before the USB reader is plugged in. */
  private async yieldToBetterReader(): Promise<void> {
    const now = this.host.clock.now();
    if (isContactless(this.slot.name) || now - this.listedAt < BETTER_READER_CHECK_MS) return;
    this.listedAt = now;
    const best = findReader(await this.line.listReaders(), this.configuration.device);
    if (best && isContactless(best)) throw busFailure(`The reader changes to "${best}".`);
  }
}
