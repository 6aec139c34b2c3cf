import type { AntennaReading, LowPowerDetection } from '../../chips/low-power';
import { sleep } from '../../clock';
import { SLOW_WAKE_MS } from '../../protocols/air';
import type { Host, Idle } from '../../reader/front-end';
import type { Configuration } from '../../settings/reader';
import type { ChipConnection } from './connection';
import type { Station } from './station';

/** A card that nears the antenna detunes it before it can answer. */
const CONFIRMATION_MS = 250;
const RETRY_MEASUREMENT_MS = 10_000;
/** With an interrupt line the chip is asked only to see that it is still well. */
const HEALTH_CHECK_MS = 1000;
/** How often to wait for a slow card although the antenna reads as before. */
const LONG_LOOK_MS = 30_000;

const isOver = (idle: Idle): boolean => idle.stopped.aborted || idle.hasJobs();

/**
 * Leaves an empty field to the chip's low-power detection. The order is always: measure the
 * antenna, poll, sleep. A card that was part of the measurement is therefore found by the poll.
 */
export class Sleeper {
  private reference?: AntennaReading;
  private pollUntil = -Infinity;
  private isUnconfirmed = false;
  /** The reading with which slow cards were last given their time. */
  private cleared?: AntennaReading & { readonly at: number };

  constructor(
    private readonly lowPower: LowPowerDetection,
    private readonly station: Station,
    private readonly connection: ChipConnection,
    private readonly configuration: Configuration,
    private readonly host: Host,
  ) {}

  async afterPoll(idle: Idle): Promise<void> {
    const { presence, counters, clock } = this.host;
    const { reference } = this;
    this.reference = undefined;
    // A card on the reader needs the field, to keep its state and to be seen leaving.
    const mustStayAwake = presence.visits.length > 0 || !this.station.state.fieldOn;
    if (mustStayAwake) this.isUnconfirmed = false;
    if (mustStayAwake || isOver(idle) || clock.now() < this.pollUntil) return;
    if (this.isUnconfirmed) counters.falseWakeUps++;
    this.isUnconfirmed = false;

    const { gaps } = this.station;
    this.station.needsPoll = true;
    if (reference && this.mayHideSlowCard(reference)) {
      this.reference = reference;
      this.cleared = { ...reference, at: clock.now() };
      return sleep(clock, SLOW_WAKE_MS);
    }
    await gaps.drop();
    if (reference) await this.sleep(reference, idle);
    else await this.calibrate();
    if (!idle.stopped.aborted) await gaps.raise();
  }

  /** The poll came too soon for a slow card, which as part of the reference would wake nothing. */
  private mayHideSlowCard({ i, q }: AntennaReading): boolean {
    const { cleared, host, configuration } = this;
    if (!cleared || host.clock.now() - cleared.at >= LONG_LOOK_MS) return true;
    const shift = Math.max(Math.abs(i - cleared.i), Math.abs(q - cleared.q));
    return shift > configuration.detection.threshold;
  }

  private async calibrate(): Promise<void> {
    this.reference = await this.lowPower.measure();
    if (this.reference) return;
    this.pollUntil = this.host.clock.now() + RETRY_MEASUREMENT_MS;
    this.host.warnOnce(
      "The antenna's reading is at the end of its scale, so the reader polls instead of using low-power detection. Move the antenna away from metal.",
    );
  }

  private async sleep(reference: AntennaReading, idle: Idle): Promise<void> {
    const { configuration } = this;
    const { counters, clock } = this.host;
    const { mode, threshold } = configuration.detection;
    const standby = mode === 'lpcd-standby';
    const hasTriggered = await this.watch(standby, idle, () =>
      this.lowPower.start({
        reference,
        threshold,
        standby,
        intervalMs: configuration.pollInterval,
        drivesPin: this.connection.interruptLine !== undefined,
      }),
    );
    if (standby && !hasTriggered) {
      await this.connection.pulseReset();
      await this.lowPower.resume();
    } else {
      await this.lowPower.stop();
    }
    if (!hasTriggered) return;
    counters.wakeUps++;
    this.isUnconfirmed = true;
    this.pollUntil = clock.now() + CONFIRMATION_MS;
  }

  /** False if it was a job, a stop or the safety poll that ended the wait. */
  private async watch(standby: boolean, idle: Idle, start: () => Promise<void>): Promise<boolean> {
    const { configuration } = this;
    const { clock } = this.host;
    const { alarm } = idle;
    const line = this.connection.interruptLine;
    let edges = 0;
    if (line) {
      line.listener = () => {
        edges++;
        alarm.ring();
      };
    }
    await start();
    const endsAt = clock.now() + configuration.detection.safetyPoll;
    const lookEvery = line ? HEALTH_CHECK_MS : configuration.pollInterval / 2;
    for (let edgesSeen = 0; !isOver(idle) && clock.now() < endsAt;) {
      if (line?.failure) throw line.failure;
      if (edges === edgesSeen) await alarm.sleep(Math.min(lookEvery, endsAt - clock.now()));
      // Traffic may disturb a standby, so with a line the chip is left alone until it calls.
      const mayAsk = !standby || !line || (edges > edgesSeen && !line.failure);
      edgesSeen = edges;
      if (mayAsk && (await this.lowPower.hasTriggered())) return true;
    }
    return false;
  }
}
