import type { PcscHandle } from '../../bus/pcsc/service';
import { failure } from './results';
import type { Claim, Slot } from './slot';

/** What a handle needs of its context. */
export interface Caller {
  readonly allowsEscapes: boolean;
  call<Result>(name: string, work: () => Result | Promise<Result>): Promise<Result>;
  /** Runs `work` as soon as no other handle has a transaction. */
  inTurn<Result>(slot: Slot, claim: Claim, work: () => Result | Promise<Result>): Promise<Result>;
  forget(handle: SimulatedHandle): void;
}

export class SimulatedHandle implements PcscHandle {
  constructor(
    private readonly caller: Caller,
    private readonly slot: Slot,
    private readonly claim: Claim,
  ) {}

  /** As in pcsc-lite, this revives the handle on whatever card is there now. */
  reconnect(action: 'leave' | 'reset' | 'unpower'): Promise<void> {
    const { slot, claim } = this;
    return this.inTurn(`reconnect ${action}`, async () => {
      if (action !== 'leave') await slot.reset(action);
      await slot.needCard('card is mute');
      claim.event = undefined;
      claim.mode = 'shared';
    });
  }

  beginTransaction(): Promise<void> {
    return this.inTurn('beginTransaction', () => {
      this.checkEvent();
      (this.slot.transaction ??= { owner: this.claim, depth: 0 }).depth++;
    });
  }

  endTransaction(): Promise<void> {
    const { slot } = this;
    return this.caller.call('endTransaction', () => {
      this.checkHandle();
      this.checkEvent();
      if (slot.isLockedAgainst(this.claim)) throw failure('sharing violation');
      if (!slot.transaction) throw failure('not transacted');
      if (!--slot.transaction.depth) slot.unlock();
    });
  }

  transmit(command: Buffer): Promise<Buffer> {
    return this.inTurn('transmit', async () => {
      this.checkEvent();
      if (this.claim.mode === 'direct') throw failure('protocol mismatch');
      return this.delivered(await this.slot.drive((usb) => usb.transmit(command)));
    });
  }

  control(command: Buffer): Promise<Buffer> {
    return this.caller.call('control', async () => {
      this.checkHandle();
      if (this.slot.isLockedAgainst(this.claim)) throw failure('sharing violation');
      if (!this.caller.allowsEscapes) throw failure('not transacted');
      return this.delivered(await this.slot.drive((usb) => usb.control(command)));
    });
  }

  disconnect(): Promise<void> {
    return this.caller.call('disconnect', () => {
      if (!this.slot.claims.has(this.claim)) throw failure('invalid handle');
      this.slot.drop(this.claim);
      this.caller.forget(this);
    });
  }

  abandon(): void {
    this.slot.drop(this.claim);
  }

  private inTurn<Result>(name: string, work: () => Result | Promise<Result>): Promise<Result> {
    return this.caller.call(name, () => {
      this.checkHandle();
      return this.caller.inTurn(this.slot, this.claim, () => {
        this.checkHandle();
        return work();
      });
    });
  }

  /** An answer that was on its way is lost with the reader. */
  private delivered(answer: Buffer | undefined): Buffer {
    if (this.slot.isGone) throw failure('reader unavailable');
    if (!answer) throw failure('not transacted');
    return answer;
  }

  private checkHandle(): void {
    if (!this.slot.claims.has(this.claim)) throw failure('invalid handle');
    if (this.slot.isGone) throw failure('invalid value');
  }

  private checkEvent(): void {
    if (this.claim.event) throw failure(this.claim.event);
  }
}
