import type { Recorder, Replay } from '../../chips/replay';
import type { Host, Idle } from '../../reader/front-end';
import type { Visit } from '../../reader/presence';
import type { Configuration } from '../../settings/reader';
import type { Discovery } from './discovery/discovery';

/** Polls in a row in which nothing has happened. A short tap is over before there are so many. */
const CALM_POLLS = 10;
/** For each resting card, so that several cost little more than one. */
const CHECK_EVERY_MS = 100;

/**
 * Nearly all of a reader's polls find what the one before has found. Once that is so, this repeats the
 * bus calls of such a poll, and wakes the layers above only when the chip's readings differ.
 */
export class Watcher {
  private calmPolls = 0;
  private replay?: Replay;

  constructor(
    private readonly recorder: Recorder,
    private readonly discovery: Discovery,
    private readonly configuration: Configuration,
    private readonly host: Host,
  ) {}

  /** Makes a real poll, and records it if the field has been calm. */
  async around(poll: () => Promise<Visit[]>): Promise<Visit[]> {
    const { presence, clock } = this.host;
    const { visits } = presence;
    const isDue = this.calmPolls >= CALM_POLLS && clock.now() < this.recorder.upkeepAt;
    const endRecording = isDue && !this.replay ? this.recorder.record() : undefined;
    let recorded: Replay | undefined;
    const present = await poll().finally(() => (recorded = endRecording?.()));
    if (presence.visits === visits && this.discovery.isCalm && !presence.start.isStarting) {
      this.calmPolls++;
      this.replay = this.replay?.fits ? this.replay : recorded;
    } else {
      this.startOver();
    }
    return present;
  }

  /** After a job, which may have changed anything. */
  startOver(): void {
    this.calmPolls = 0;
    this.replay = undefined;
  }

  /**
   * Polls until a job comes, the chip's settings are due for their check, or a reading has `changed`.
   * After that, the very next frame must be a real poll's, which takes over the last request.
   */
  async watch(idle: Idle): Promise<'changed' | 'due' | undefined> {
    const { replay } = this;
    const { clock, counters, presence } = this.host;
    const { length: cards } = presence.visits;
    // Whether a waiting job may have a resting card is decided anew at each real poll.
    if (!replay || (cards && idle.hasWaitingJobs())) return undefined;
    const { upkeepAt } = this.recorder;
    const { removalDelay, pollInterval } = this.configuration;
    const pollsPerCheck = Math.floor(Math.min(cards * CHECK_EVERY_MS, removalDelay) / pollInterval);
    const isOver = (): boolean => idle.stopped.aborted || idle.hasJobs();
    for (let polls = 1; idle.dueAt() < upkeepAt; polls++) {
      if (!isOver()) await idle.alarm.sleep(idle.dueAt() - clock.now());
      if (isOver() || (cards && idle.hasWaitingJobs())) return undefined;
      idle.polled();
      const checksCards = cards > 0 && polls % Math.max(pollsPerCheck, 1) === 0;
      if (!(await replay.first()) || (checksCards && !(await replay.rest()))) {
        this.startOver();
        return 'changed';
      }
      counters.polls++;
    }
    return 'due';
  }
}
