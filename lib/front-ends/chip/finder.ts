import type { CardFinder, Host, Idle, LinkMakers, Wanted } from '../../reader/front-end';
import type { Visit } from '../../reader/presence';
import type { Configuration } from '../../settings/reader';
import type { ChipConnection } from './connection';
import { Discovery } from './discovery/discovery';
import { rawLinkTo } from './raw-link';
import { Sleeper } from './sleeper';
import type { Station } from './station';
import { Watcher } from './watcher';

/** A connected chip, as the reader sees it. */
export class ChipFinder implements CardFinder {
  readonly product: CardFinder['product'];
  private readonly discovery: Discovery;
  private readonly sleeper?: Sleeper;
  private readonly watcher?: Watcher;
  private hasWatched = false;

  constructor(
    readonly station: Station,
    connection: ChipConnection,
    configuration: Configuration,
    private readonly host: Host,
  ) {
    const { info, control, recorder } = station.chip;
    this.product = info;
    for (const warning of [connection.warning, info.warning]) if (warning) host.warnOnce(warning);
    if (configuration.detection.mode !== 'poll') {
      if (control?.lowPower) {
        this.sleeper = new Sleeper(control.lowPower, station, connection, configuration, host);
      } else {
        host.warnOnce(
          `The ${info.name.toUpperCase()} has no low-power card detection, so the reader polls.`,
        );
      }
    }
    this.discovery = new Discovery(station, configuration, host);
    this.watcher = recorder && new Watcher(recorder, this.discovery, configuration, host);
  }

  get needsPoll(): boolean {
    return this.station.needsPoll;
  }

  async poll(wanted?: Wanted): Promise<Visit[]> {
    const { station, discovery } = this;
    station.needsPoll = false;
    if (!station.state.fieldOn || !discovery.canScan) {
      await station.checkHealth();
      return [];
    }
    this.host.counters.polls++;
    return this.watcher?.around(() => discovery.poll(wanted)) ?? discovery.poll(wanted);
  }

  requireCardJobs(): void {
    this.discovery.requireScanner();
  }

  linksTo(visit: Visit): LinkMakers {
    const scanner = this.discovery.scannerOf(visit);
    return { ...scanner.linksTo(visit), raw: () => rawLinkTo(visit, scanner, this.station) };
  }

  async halt(visit: Visit): Promise<void> {
    const { isoDep } = this.station;
    if (isoDep.isOpenFor(visit.uid)) await isoDep.close();
    await this.discovery.scannerOf(visit).halt(visit);
  }

  async rest(idle?: Idle): Promise<void> {
    const { station, discovery, watcher } = this;
    if (idle) await this.sleeper?.afterPoll(idle);
    await discovery.rest(this.hasWatched);
    this.hasWatched = false;
    if (!idle || station.needsPoll || station.gaps.isDropped) {
      watcher?.startOver();
      return;
    }
    const end = await watcher?.watch(idle);
    station.needsPoll = end === 'changed';
    this.hasWatched = end === 'due';
  }

  shutDown(): Promise<void> {
    return this.station.chip.shutDown();
  }
}
