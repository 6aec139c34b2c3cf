import type { Recorder, Replay } from '../../chips/replay';
import { every, MAX_WAIT_MS } from '../../clock';
import type { Host, Idle } from '../../reader/front-end';
import type { Visit } from '../../reader/presence';
import type { Configuration } from '../../settings/reader';
import type { Discovery } from './discovery/discovery';

/** Polls in a row in which nothing has happened. A short tap is over before there are so many. */
const CALM_POLLS = 10;
/** For each resting card, so that several cost little more than one. */
const CHECK_EVERY_MS = 200;

type End = 'changed' | 'due';

interface Run {
  end?: End;
  /** Waits for the poll that is under way. */
  stop(): Promise<void>;
}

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
   * Polls until a job comes, the chip's settings are `due` for their check, or a reading has `changed`.
   * After that, the very next frame must be a real poll's, which takes over the last request.
   */
  async watch(idle: Idle): Promise<End | undefined> {
    const { replay, host } = this;
    const isOver = (): boolean => idle.stopped.aborted || idle.hasJobs();
    // Whether a waiting job may have a resting card is decided anew at each real poll.
    if (!replay || (host.presence.visits.length && idle.hasWaitingJobs())) return undefined;
    if (idle.dueAt() >= this.recorder.upkeepAt) return 'due';
    if (!isOver()) await idle.alarm.sleep(idle.dueAt() - host.clock.now());
    if (isOver()) return undefined;

    const run = this.repeat(replay, idle);
    while (!run.end && !isOver()) await idle.alarm.sleep(MAX_WAIT_MS);
    await run.stop();
    if (run.end === 'changed') this.startOver();
    return run.end;
  }

  /** This is nearly all that an idle reader does, so it is kept short. It rings the alarm at its end. */
  private repeat(replay: Replay, idle: Idle): Run {
    const { clock, counters, presence } = this.host;
    const { removalDelay, pollInterval } = this.configuration;
    const { upkeepAt } = this.recorder;
    const checkMs = Math.min(presence.visits.length * CHECK_EVERY_MS, removalDelay);
    const pollsPerCheck = presence.visits.length
      ? Math.max(Math.floor(checkMs / pollInterval), 1)
      : Infinity;
    let polls = 0;
    let isBusy = false;
    let polling: Promise<void> | undefined;
    const finish = (end: End): void => {
      run.end = end;
      idle.alarm.ring();
    };
    const judge = (isSame: boolean): void => {
      if (isSame) counters.polls++;
      if (!isSame) finish('changed');
      else if (idle.dueAt() >= upkeepAt) finish('due');
      else isBusy = false;
    };
    const fail = (): void => finish('changed');
    const poll = (): void => {
      if (isBusy) return;
      isBusy = true;
      idle.polled();
      polling = (++polls % pollsPerCheck ? replay.first() : replay.whole()).then(judge);
      polling.catch(fail); // The error comes out of `stop`.
    };
    const cancel = every(clock, pollInterval, poll);
    const run: Run = {
      async stop() {
        cancel();
        await polling;
      },
    };
    poll();
    return run;
  }
}
