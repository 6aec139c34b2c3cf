import type { PcscContext, PcscHandle, ReaderStatus } from '../../bus/pcsc/service';
import { type Caller, SimulatedHandle } from './handle';
import { failure, type ResultName } from './results';
import type { Claim, ShareMode, Slot } from './slot';

/** What a context needs of the service. */
export interface Daemon {
  readonly allowsEscapes: boolean;
  readonly refusal?: 'service' | 'card';
  readonly slots: readonly Slot[];
  /** Notes a call, and lets it travel to the service. */
  receive(name: string): Promise<void>;
  /** Settles when the service is not frozen. */
  readonly awake: Promise<void>;
  forget(context: SimulatedContext): void;
}

export class SimulatedContext implements PcscContext, Caller {
  private readonly handles = new Set<SimulatedHandle>();
  /** What every call gets once the context has ended. */
  private ending?: ResultName;
  private failCall?: (error: Error) => void;

  constructor(private readonly daemon: Daemon) {}

  get allowsEscapes(): boolean {
    return this.daemon.allowsEscapes;
  }

  listReaders(): Promise<string[]> {
    return this.call('listReaders', async () => {
      await Promise.all(this.daemon.slots.map(({ ready }) => ready));
      return this.daemon.slots.map(({ name }) => name);
    });
  }

  status(reader: string): Promise<ReaderStatus> {
    return this.call('status', async () => (await this.slotOf(reader)).status);
  }

  /** `exclusive` is for a test that plays another program. */
  connect(reader: string, mode: ShareMode): Promise<PcscHandle> {
    return this.call(`connect ${mode}`, async () => {
      if (this.daemon.refusal === 'card') throw failure('access denied');
      const slot = await this.slotOf(reader);
      const claim: Claim = { mode };
      const checkSharing = (): void => {
        const isHeld = [...slot.claims].some((other) => [mode, other.mode].includes('exclusive'));
        if (isHeld) throw failure('sharing violation');
      };
      checkSharing();
      await this.inTurn(slot, claim, () =>
        mode === 'direct' ? undefined : slot.needCard('card has no power'),
      );
      this.checkAlive();
      checkSharing();
      const handle = new SimulatedHandle(this, slot, claim);
      slot.add(claim);
      this.handles.add(handle);
      return handle;
    });
  }

  release(): Promise<void> {
    this.end('cancelled', 'invalid handle');
    this.daemon.forget(this);
    return Promise.resolve();
  }

  /** Fails the call that is under way with one result, and all later calls with another. */
  end(now: ResultName, later: ResultName): void {
    this.ending = later;
    this.failCall?.(failure(now));
    for (const handle of this.handles) handle.abandon();
    this.handles.clear();
  }

  forget(handle: SimulatedHandle): void {
    this.handles.delete(handle);
  }

  async call<Result>(name: string, work: () => Result | Promise<Result>): Promise<Result> {
    this.checkAlive();
    if (this.failCall) throw new Error(`${name} came while another call of its context was open.`);
    const { daemon } = this;
    const served = async (): Promise<Result> => {
      await daemon.receive(name);
      this.checkAlive();
      return work();
    };
    try {
      return await new Promise<Result>((resolve, reject) => {
        this.failCall = reject;
        served()
          .finally(() => daemon.awake)
          .then(resolve, reject);
      });
    } finally {
      this.failCall = undefined;
    }
  }

  async inTurn<Result>(
    slot: Slot,
    claim: Claim,
    work: () => Result | Promise<Result>,
  ): Promise<Result> {
    while (slot.isLockedAgainst(claim)) {
      await slot.nextUnlock();
      this.checkAlive();
    }
    return work();
  }

  private checkAlive(): void {
    if (this.ending) throw failure(this.ending);
  }

  private async slotOf(reader: string): Promise<Slot> {
    const slot = this.daemon.slots.find(({ name }) => name === reader);
    await slot?.ready;
    if (!slot || slot.isGone) throw failure('unknown reader');
    return slot;
  }
}
