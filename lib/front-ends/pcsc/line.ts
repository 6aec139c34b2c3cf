import { busFailure } from '../../bus/device-errors';
import type { PcscContext, PcscService, ReaderStatus } from '../../bus/pcsc/service';
import { type Clock, withDeadline } from '../../clock';
import type { NfcError } from '../../errors';
import { isPcscFailure, notAnswering, outageOf, unexpected } from './results';

/** A card may ask for 5 s at a time, and another program for a few in all. */
const CALL_DEADLINE_MS = 10_000;

/** What the service said of a call that failed for a reason of the card's. */
export class CardFault {
  constructor(readonly result: number) {}
}

/** One context of the smart card service. After an outage, every call fails for the same reason. */
export class Line {
  /** A call has been given up. */
  isBlocked = false;
  private context?: PcscContext;
  private outage?: NfcError;

  constructor(
    private readonly service: PcscService,
    private readonly clock: Clock,
  ) {}

  async open(): Promise<void> {
    const opening = this.service.open().then(async (context) => {
      this.context = context;
      if (this.outage) await context.release();
    });
    await this.required(this.watched(opening));
  }

  /** Can come at any moment, and ends a call that is under way. */
  async close(): Promise<void> {
    this.outage ??= busFailure('The connection to the USB reader is closed.');
    await this.context?.release();
  }

  listReaders(): Promise<string[]> {
    return this.required(this.attempt((context) => context.listReaders()));
  }

  status(reader: string): Promise<ReaderStatus> {
    return this.required(this.attempt((context) => context.status(reader)));
  }

  /** For a call that a card can make fail. Throws READER_OFFLINE for any other failure. */
  async attempt<T>(call: (context: PcscContext) => Promise<T>): Promise<T | CardFault> {
    if (this.outage || !this.context) throw this.outage ?? notAnswering();
    return this.watched(call(this.context));
  }

  private async watched<T>(call: Promise<T>): Promise<T | CardFault> {
    try {
      const value = await withDeadline(this.clock, CALL_DEADLINE_MS, call, () => {
        this.isBlocked = true;
        return notAnswering();
      });
      if (this.outage) throw this.outage;
      return value;
    } catch (error) {
      if (!isPcscFailure(error)) throw (this.outage ??= error as NfcError);
      this.outage ??= outageOf(error);
      if (this.outage) throw this.outage;
      return new CardFault(error.result);
    }
  }

  private async required<T>(call: Promise<T | CardFault>): Promise<T> {
    const value = await call;
    if (value instanceof CardFault) throw (this.outage = unexpected(value.result));
    return value;
  }
}

/** The names of the readers that are plugged in. Throws READER_OFFLINE, with the cure. */
export async function listReaders(service: PcscService, clock: Clock): Promise<string[]> {
  const line = new Line(service, clock);
  try {
    await line.open();
    return await line.listReaders();
  } finally {
    await line.close();
  }
}
