import type { Clock } from '../clock';
import { messageOf, NfcError } from '../errors';
import { Alarm } from './alarm';
import type { CardFinder, Connection, FrontEnd } from './front-end';
import { Outage } from './outage';

export interface Supervised {
  /** `isBack` is set for the first return from an outage. */
  online(product: CardFinder['product'], isBack: boolean): void;
  /** `isNew` is set for the first failure of an outage. */
  offline(error: NfcError, isNew: boolean): void;
  /** Ends when told to stop, or by throwing when the hardware fails. */
  work(finder: CardFinder, stopped: AbortSignal): Promise<void>;
}

/** Connects to the hardware and has it worked, and does so again after every failure. */
export class Supervisor {
  /** The latest attempt. */
  connection?: Connection;

  constructor(
    private readonly frontEnd: FrontEnd,
    private readonly clock: Clock,
    private readonly reader: Supervised,
  ) {}

  async keepConnected(stopped: AbortSignal): Promise<void> {
    const { clock, reader } = this;
    const isStopped = (): boolean => stopped.aborted;
    const outage = new Outage();
    const retry = new Alarm(clock);
    stopped.addEventListener('abort', () => retry.ring());
    while (!isStopped()) {
      const connection = (this.connection = this.frontEnd.connect());
      try {
        const finder = await connection.open();
        if (!isStopped()) {
          reader.online(finder.product, outage.connected(clock.now()));
          await reader.work(finder, stopped);
        }
        await finder.shutDown?.();
      } catch (reason) {
        const cause = reason instanceof NfcError ? reason.cause : undefined;
        const error = new NfcError('READER_OFFLINE', messageOf(reason), cause);
        if (!isStopped()) reader.offline(error, outage.failed(clock.now()));
      }
      await connection.close();
      if (!isStopped()) await retry.sleep(outage.retryDelay);
    }
  }
}
