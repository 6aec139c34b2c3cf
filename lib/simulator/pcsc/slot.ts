import type { ReaderStatus } from '../../bus/pcsc/service';
import type { Clock } from '../../clock';
import { failure, type ResultName } from './results';
import type { UsbReader } from './usb-reader';

export type ShareMode = 'shared' | 'exclusive' | 'direct';

/** What the service keeps of a handle. */
export interface Claim {
  mode: ShareMode;
  /** What has befallen the card since the handle last connected. */
  event?: 'card was reset' | 'card was removed';
}

const [CHANGED, EMPTY, PRESENT, EXCLUSIVE, IN_USE, MUTE] = [2, 0x10, 0x20, 0x80, 0x100, 0x200];
const IDLE_POWER_MS = 5000;
/** What a reader still has to do for a slot that was closed. Its next slot waits for that. */
const lastCalls = new WeakMap<UsbReader, Promise<unknown>>();

/** One reader in the service's list. A SAM or contact slot has no `usb`, and stays empty. */
export class Slot {
  readonly claims = new Set<Claim>();
  transaction?: { readonly owner: Claim; depth: number };
  card: 'absent' | 'mute' | 'powered' | 'unpowered' = 'absent';
  isGone = false;
  /** Settles once a card that was there from the start has been looked at. */
  readonly ready: Promise<unknown>;
  private atr: Buffer = Buffer.alloc(0);
  private events = 0;
  private removals = 0;
  /** pcscd tries a mute card again at each connection, unless a reset has found it mute. */
  private wasReset = false;
  private queue: Promise<unknown>;
  private waiting: (() => void)[] = [];
  private cancelPowerDown?: () => void;
  private readonly unwatch?: () => void;

  constructor(
    readonly name: string,
    readonly number: number,
    private readonly clock: Clock,
    readonly usb?: UsbReader,
  ) {
    this.queue = (usb && lastCalls.get(usb)) ?? Promise.resolve();
    this.unwatch = usb?.watch(() => (usb.hasCard ? this.arrive(1) : this.leave()));
    if (usb?.hasCard) this.arrive(0);
    this.ready = this.queue;
  }

  get status(): ReaderStatus {
    const modes = [...this.claims].map(({ mode }) => mode);
    const isThere = this.card !== 'absent';
    const presence = isThere ? PRESENT | (this.card === 'mute' ? MUTE : 0) : EMPTY;
    const use = modes.includes('exclusive') ? EXCLUSIVE : modes.length && isThere ? IN_USE : 0;
    const state = (this.events & 0xffff) * 0x10000 + (CHANGED | presence | use);
    return { state, atr: Buffer.from(this.atr) };
  }

  /** The driver takes one call at a time. */
  drive<Result>(call: (usb: UsbReader) => Promise<Result>): Promise<Result | undefined> {
    const result = this.queue.then(() => (this.usb && !this.isGone ? call(this.usb) : undefined));
    this.queue = result.catch(() => undefined);
    return result;
  }

  isLockedAgainst(claim?: Claim): boolean {
    return this.transaction !== undefined && this.transaction.owner !== claim;
  }

  nextUnlock(): Promise<void> {
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  unlock(): void {
    this.transaction = undefined;
    for (const wake of this.waiting.splice(0)) wake();
  }

  /** Throws unless the card is there, and gives it power if it has none. */
  async needCard(ifMute: ResultName): Promise<void> {
    await this.queue;
    if (this.card === 'unpowered' || (this.card === 'mute' && !this.wasReset))
      await this.power('up');
    if (this.isGone) throw failure('reader unavailable');
    if (this.card === 'absent') throw failure('no card');
    if (this.card === 'mute') throw failure(ifMute);
  }

  async reset(action: 'reset' | 'unpower'): Promise<void> {
    for (const claim of this.claims) claim.event = 'card was reset';
    if (this.card === 'absent') return;
    this.wasReset = true;
    await this.power(action === 'reset' ? 'up' : 'cycle');
  }

  add(claim: Claim): void {
    this.claims.add(claim);
    this.planPowerDown();
  }

  drop(claim: Claim): void {
    this.claims.delete(claim);
    if (this.transaction?.owner === claim) this.unlock();
    this.planPowerDown();
  }

  close(): void {
    const { usb, queue } = this;
    if (usb) lastCalls.set(usb, this.card === 'absent' ? queue : queue.then(() => usb.powerDown()));
    this.isGone = true;
    this.unwatch?.();
    this.leave();
  }

  private arrive(events: number): void {
    this.wasReset = false;
    void this.power('up', events);
  }

  private leave(): void {
    if (this.card !== 'absent') this.events++;
    this.removals++;
    this.card = 'absent';
    this.atr = Buffer.alloc(0);
    for (const claim of this.claims) claim.event = 'card was removed';
    this.unlock();
    this.planPowerDown();
  }

  private async power(action: 'up' | 'cycle', events = 0): Promise<void> {
    const { removals } = this;
    await this.drive(async (usb) => {
      if (action === 'cycle') await usb.powerDown();
      const atr = await usb.powerUp();
      if (removals !== this.removals) return;
      this.events += events;
      this.card = atr ? 'powered' : 'mute';
      this.atr = atr ?? Buffer.alloc(0);
      this.planPowerDown();
    });
  }

  private planPowerDown(): void {
    this.cancelPowerDown?.();
    if (this.claims.size || this.card !== 'powered') return;
    this.cancelPowerDown = this.clock.after(IDLE_POWER_MS, () => {
      this.card = 'unpowered';
      void this.drive((usb) => usb.powerDown());
    });
  }
}
