import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { CardSession } from '../cards/session';
import { type Clock, MAX_WAIT_MS, withDeadline } from '../clock';
import { cardGone, fieldIsOff, hasCode, messageOf, NfcError, unsupported } from '../errors';
import { parseInteger } from '../formats/numbers';
import { parseUid } from '../formats/uid';
import type { Configuration } from '../settings/reader';
import { type Card, onlyTypes } from './card';
import { type ControlOptions, type ControlRequest, operationOf } from './control-request';
import type { CardFinder, FrontEnd, Host } from './front-end';
import { type Job, JobQueue } from './job-queue';
import { Presence, type PresenceEvent } from './presence';
import { Scheduler } from './scheduler';
import { newCounters, type ReaderEvents, type ReaderInformation, type ReaderState } from './state';
import { Supervisor } from './supervisor';

export type { ReaderEvents, ReaderState } from './state';

export interface JobTarget {
  /** Without it, the only card on the reader. */
  readonly uid?: string;
  /** How many milliseconds to wait for the card. */
  readonly wait?: number;
  /** Aborting it fails the job with its reason, unless the job is past giving up. */
  readonly signal?: AbortSignal;
  /** Who asks. One sender's jobs on a card never overtake each other. */
  readonly sender?: string;
  /** Of the sender's jobs that wait for any card, each visit of a card serves one, the oldest. */
  readonly onePerTap?: boolean;
  /** Is told when the job begins to wait for its card, and when it stops. */
  readonly onWait?: (isWaiting: boolean) => void;
  readonly onBegin?: (card: Card) => void;
}

export const waitsForAnyCard = ({ uid, wait }: JobTarget): boolean =>
  uid === undefined && Boolean(wait);

/** Past the caller's patience, a running job gets this long to finish before its bus is closed under it. */
const STOP_GRACE_MS = 600;
const STOP_FORCED_MS = 300;

/** Connects, polls, runs jobs one at a time, and recovers by itself, whatever its front end. */
export class Reader extends EventEmitter<ReaderEvents> {
  private current: ReaderState = { status: 'stopped' };
  private readonly counters = newCounters();
  private readonly queue: JobQueue;
  private readonly presence: Presence;
  private readonly frontEnd: FrontEnd;
  private readonly supervisor: Supervisor;
  private readonly warnings = new Set<string>();
  private scheduler?: Scheduler;
  private running?: AbortController;
  private ended = Promise.resolve();

  constructor(
    readonly configuration: Configuration,
    private readonly clock: Clock,
    createFrontEnd: (host: Host) => FrontEnd,
  ) {
    super();
    this.setMaxListeners(0); // Any number of nodes may share a reader.
    const { id: readerId, removalDelay, pollInterval } = configuration;
    const queue = (this.queue = new JobQueue(clock, (job) => this.absence(job)));
    const announce = this.announce.bind(this);
    const presence = (this.presence = new Presence({ readerId, removalDelay, clock, announce }));
    const frontEnd = (this.frontEnd = createFrontEnd({
      clock,
      presence,
      counters: this.counters,
      logTrace: (line) => this.emit('log', 'info', line),
      warnOnce: (text) => {
        if (!this.warnings.has(text)) this.emit('log', 'warn', text);
        this.warnings.add(text);
      },
    }));
    this.supervisor = new Supervisor(frontEnd, clock, {
      online: (product, isBack) => this.goOnline(product, isBack),
      offline: (error, isNew) => this.goOffline(error, isNew),
      work: (finder, stopped) => {
        this.scheduler = new Scheduler(frontEnd, finder, queue, presence, clock, pollInterval);
        return this.scheduler.work(stopped);
      },
    });
  }

  get state(): ReaderState {
    return this.current;
  }

  /** A card that arrives now counts as one that was lying there. */
  get isStarting(): boolean {
    return this.presence.start.isStarting;
  }

  /** The cards that have arrived and not left. */
  get cards(): Card[] {
    return this.presence.visits.map((visit) => ({ ...visit.card }));
  }

  /** The cards that this reader has seen for itself, and whether each lay there before it looked. */
  get sightings(): { card: Card; wasAlreadyThere: boolean }[] {
    return this.presence.visits
      .filter((visit) => !visit.isInherited)
      .map(({ card, wasAlreadyThere }) => ({ card: { ...card }, wasAlreadyThere }));
  }

  /** Its state and counters. Costs nothing, and works in every state. */
  get information(): ReaderInformation {
    const { name, chip, bus, detection } = this.configuration;
    const state = this.current;
    return {
      name,
      status: state.status,
      chip,
      ...(state.status === 'online' && { chip: state.chip, version: state.version }),
      ...(state.status === 'offline' && { error: state.error.message }),
      bus,
      field: this.frontEnd.isFieldOn ? 'on' : 'off',
      detection: detection.mode,
      cards: this.cards,
      waitingJobs: this.queue.size,
      counters: { ...this.counters },
    };
  }

  /** Before the first start, takes on what the stopped reader in whose place it comes knew of the cards. */
  succeed(former: Reader): void {
    const [own, other] = [this, former].map(({ configuration }) => ({
      ...configuration,
      name: '',
    }));
    this.presence.inherit(former.presence, isDeepStrictEqual(own, other));
  }

  /** Never fails: a reader that cannot connect goes offline and keeps trying. */
  start(): void {
    if (this.running) return;
    const { signal } = (this.running = new AbortController());
    this.setState({ status: 'connecting' });
    this.ended = this.ended.then(() => this.supervisor.keepConnected(signal));
  }

  /**
   * Fails the jobs that have not begun, and gives those under way `patienceMs` to finish. The hardware
   * is free within a second after that. Cards that rest until the next start do not arrive again.
   */
  async stop(patienceMs = 0): Promise<void> {
    const { running, ended, queue } = this;
    const { connection } = this.supervisor;
    const underWay = [...(this.scheduler?.underWay ?? [])];
    if (running) {
      this.running = undefined;
      running.abort();
      queue.alarm.ring();
      this.presence.start.stopped(this.current.status === 'online');
      this.setState({ status: 'stopped' });
      for (const job of queue.all) queue.fail(job, stoppedError());
      for (const job of underWay) job.cancel(stoppedError());
    }
    const within = (ms: number, work: Promise<unknown>): Promise<boolean> =>
      withDeadline(this.clock, ms, work, stoppedError).then(
        () => true,
        () => false,
      );
    if (patienceMs) await within(patienceMs, Promise.all(underWay.map((job) => job.ended)));
    for (const job of underWay) job.cutShort(stoppedError());
    if (await within(STOP_GRACE_MS, ended)) return;
    void connection?.close();
    await within(STOP_FORCED_MS, ended);
  }

  /** Throws UNSUPPORTED if this reader can run no job on any card. */
  requireCardJobs(): void {
    this.frontEnd.requireCardJobs?.();
  }

  /** Runs `work` on one card, with nothing else on that card in between. */
  async run<T>(
    target: JobTarget & { readonly isLong?: boolean },
    work: (session: CardSession, card: Card) => Promise<T>,
  ): Promise<{ card: Card; result: T }> {
    this.requireCardJobs();
    const wait = parseInteger(target.wait ?? 0, 'The wait (ms)', 0, MAX_WAIT_MS);
    return this.submit((resolve, fail) => ({
      ...target,
      uid: target.uid === undefined ? undefined : parseUid(target.uid),
      waitUntil: wait ? this.clock.now() + wait : undefined,
      onePerTap: target.onePerTap && waitsForAnyCard({ uid: target.uid, wait }),
      run: async (session, card) => {
        target.onBegin?.(card);
        resolve({ card: { ...card }, result: await work(session, card) });
      },
      fail,
    }));
  }

  /**
   * Runs one of the hardware's own commands as a job, and gives its result if it has one. With
   * `isTyped`, the `uid` is typed text, by which no reader can find the card.
   */
  async control(
    request: ControlRequest,
    options: ControlOptions & { readonly isTyped?: boolean } = {},
  ): Promise<unknown> {
    const isInfo = operationOf(request) === 'info';
    const plan = this.frontEnd.planControl?.(request, options);
    if (!plan && isInfo) return this.information;
    if (!plan) throw unsupported('This reader has no commands of its own, apart from "info".');
    const { signal, sender, isTyped } = options;
    const uid = isTyped || options.uid === undefined ? undefined : parseUid(options.uid);
    const result = await this.submit((succeed, fail) => ({
      uid,
      signal,
      sender,
      plan: isTyped ? { run: (finder) => plan.run(finder, refuseCard) } : plan,
      isHarmless: isInfo,
      succeed,
      fail,
    })).catch((error: unknown) => {
      const isOutage = this.running && hasCode(error, 'READER_OFFLINE') && !signal?.aborted;
      if (!isOutage || !(isInfo || plan.whileOffline)) throw error;
      plan.whileOffline?.();
    });
    return isInfo ? { ...this.information, ...(result as object) } : result;
  }

  private async submit<T>(
    create: (resolve: (result: T) => void, fail: (error: unknown) => void) => Job,
  ): Promise<T> {
    const { queue, counters } = this;
    try {
      return await new Promise<T>((resolve, reject) => {
        const job = create(resolve, reject);
        if (!this.running) throw stoppedError();
        queue.add(job);
        if (this.current.status === 'offline') queue.setAside(job);
      });
    } catch (error) {
      counters.errors++;
      throw error;
    } finally {
      counters.jobs++;
    }
  }

  private absence({ uid, onePerTap }: Job): NfcError {
    if (this.current.status === 'offline') return this.current.error;
    if (this.current.status === 'stopped') return stoppedError();
    if (!this.frontEnd.isFieldOn) return fieldIsOff();
    if (onePerTap && this.presence.visits.length) {
      const text = 'No new card came. Each tap serves one message, so lift the card after each.';
      return new NfcError('NO_CARD', text);
    }
    return uid === undefined
      ? new NfcError('NO_CARD', 'There is no card on the reader. Hold one to it, or set a wait.')
      : cardGone(uid);
  }

  private announce(event: PresenceEvent, card: Card): void {
    if (event === 'arrived') this.counters.taps++;
    if (event !== 'stayed') this.tell(() => this.frontEnd.trace?.cardEvent(event, card));
    this.tell(() => this.emit(event, card));
  }

  private goOnline({ name, version }: CardFinder['product'], isBack: boolean): void {
    if (isBack) this.emit('log', 'info', 'The reader is working again.');
    this.presence.start.online();
    this.setState({ status: 'online', chip: name, version });
  }

  private goOffline(error: NfcError, isNew: boolean): void {
    if (isNew) {
      this.counters.outages++;
      this.emit('log', 'error', error.message);
    }
    this.setState({ status: 'offline', error });
    for (const job of this.queue.all) this.queue.setAside(job);
  }

  private setState(state: ReaderState): void {
    this.current = state;
    this.tell(() => this.emit('state', state));
  }

  /** A listener that throws must not take the reader offline. */
  private tell(emit: () => void): void {
    try {
      emit();
    } catch (error) {
      this.emit('log', 'error', `A listener failed: ${messageOf(error)}`);
    }
  }
}

const refuseCard = (): Promise<never> => Promise.reject(onlyTypes());

function stoppedError(): NfcError {
  return new NfcError('READER_OFFLINE', 'The reader is stopped, as it is during a deploy.');
}
