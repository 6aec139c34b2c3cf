import type { Chip } from '../chips/chip';
import { messageOf, NfcError } from '../errors';
import { Connection } from './connection';
import { Station } from './control/station';
import type { Hardware } from './hardware';
import { Sleeper } from './low-power/sleeper';
import { Outage } from './outage';
import type { ReaderParts } from './parts';
import { Scheduler } from './scheduler';

/** Connects to the chip and has it worked, and does so again after every failure. */
export class Supervisor {
  /** The latest attempt. */
  connection?: Connection;

  constructor(
    private readonly hardware: Hardware,
    private readonly parts: ReaderParts,
  ) {}

  async keepConnected(stopped: AbortSignal): Promise<void> {
    const { configuration, trace, clock, alarm } = this.parts;
    const isStopped = (): boolean => stopped.aborted;
    const outage = new Outage();
    while (!isStopped()) {
      const connection = new Connection(configuration, trace.watchHardware(this.hardware), clock);
      this.connection = connection;
      try {
        const chip = await trace.watchChip(connection.open());
        const station = new Station(chip, this.parts);
        await station.restore();
        if (!isStopped()) {
          if (connection.warning) this.parts.warnOnce(connection.warning);
          this.goOnline(chip, outage);
          const sleeper = this.sleeperFor(station, connection);
          await new Scheduler(station, this.parts, sleeper).work(stopped);
        }
        await chip.shutDown();
      } catch (error) {
        if (!isStopped()) this.goOffline(error, outage);
      }
      await connection.close();
      if (!isStopped()) await alarm.sleep(outage.retryDelay);
    }
  }

  private sleeperFor(station: Station, connection: Connection): Sleeper | undefined {
    if (this.parts.configuration.detection.mode === 'poll') return undefined;
    const { control, info } = station.chip;
    if (control?.lowPower) return new Sleeper(control.lowPower, station, connection, this.parts);
    this.parts.warnOnce(
      `The ${info.name.toUpperCase()} has no low-power card detection, so the reader polls.`,
    );
    return undefined;
  }

  private goOnline({ info }: Chip, outage: Outage): void {
    const { parts } = this;
    if (outage.connected(parts.clock.now())) parts.log('info', 'The reader is working again.');
    if (info.warning) parts.warnOnce(info.warning);
    parts.setState({ status: 'online', chip: info.name, version: info.version });
  }

  private goOffline(reason: unknown, outage: Outage): void {
    const { parts } = this;
    const error = new NfcError(
      'READER_OFFLINE',
      messageOf(reason),
      reason instanceof NfcError ? reason.cause : undefined,
    );
    if (outage.failed(parts.clock.now())) {
      parts.counters.outages++;
      parts.log('error', error.message);
    }
    parts.setState({ status: 'offline', error });
    for (const job of parts.queue.takeLine()) parts.queue.setAside(job, () => parts.absence(job));
  }
}
