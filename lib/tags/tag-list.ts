import { EventEmitter } from 'node:events';
import type { Clock } from '../clock';
import { messageOf, NfcError } from '../errors';
import { Calendar } from './calendar';
import type { CardId } from './card-id';
import { endOf } from './end-date';
import { enrolling, type Identity } from './enrolment';
import { History, type TagEvent } from './history';
import { type Edit, ListFile } from './list-file';
import { changed, type Tag, type TagChanges } from './tag';
import type { TagIndex } from './tag-index';

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
/** A computer without a battery clock starts with the time of its last shutdown, or in 1970. */
const MOST_LAG_MS = 24 * HOUR_MS;
const LONGEST_PLACE = 100;

export interface SeenTag extends Tag {
  /** In ISO 8601. */
  readonly lastSeen?: string;
}

/** Without a reason, the answer is yes. The tag is the caller's own copy. */
export interface Verdict {
  readonly tag?: SeenTag;
  readonly reason?: string;
}

export interface Visit {
  /** For the history. */
  readonly where?: string;
  /** Only a proven id on an entry that was enrolled with proof will do. */
  readonly needsProof?: boolean;
}

export interface ListState {
  readonly count: number;
  /** Grows with each change to the list or its history. */
  readonly revision: number;
  /** A card is kept out that the file would still let in. */
  readonly owesChanges: boolean;
  /** In milliseconds: how far the computer's clock has gone back. */
  readonly clockLag: number;
  readonly historyProblem?: string;
}

/** A list of known cards, with its history. `problem` is emitted once for each new fault of its files. */
export class TagList extends EventEmitter<{ problem: [message: string] }> {
  private readonly file: ListFile;
  private readonly history: History;
  private readonly calendar: Calendar;
  private saving = Promise.resolve();
  private notes = 0;
  private historyProblem?: string;
  private reported?: string;
  private stopTimer?: () => void;

  constructor(
    readonly path: string,
    private readonly clock: Clock,
  ) {
    super();
    this.file = new ListFile(path);
    this.history = new History(`${path.replace(/\.json$/i, '')}.history.jsonl`);
    this.calendar = new Calendar(clock);
    this.calendar.resume(this.history.savedTime);
  }

  /** Why nobody gets in. */
  get damage(): string | undefined {
    const tags = this.read();
    return tags instanceof NfcError ? tags.message : undefined;
  }

  get state(): ListState {
    const tags = this.read();
    return {
      count: tags instanceof NfcError ? 0 : tags.size,
      revision: this.file.revision + this.notes,
      owesChanges: this.file.owesChanges,
      clockLag: this.calendar.lag,
      historyProblem: this.historyProblem,
    };
  }

  /** The list's own objects: pass each through `describe` before it leaves. */
  tags(): readonly Tag[] {
    return this.assertSound().all();
  }

  assertSound(): Pick<TagIndex, 'all' | 'matching'> {
    const tags = this.read();
    if (tags instanceof NfcError) throw tags;
    return tags;
  }

  describe(tag: Tag): SeenTag {
    const lastSeen = this.history.lastSeen(tag.id);
    const data = typeof tag.data === 'object' && { data: structuredClone(tag.data) };
    return { ...tag, ...data, ...(lastSeen && { lastSeen }) };
  }

  events(): TagEvent[] {
    return this.history.latest();
  }

  /** Why a card that is on the list would be refused now. */
  objectionTo({ enabled, until }: Tag): 'disabled' | 'expired' | 'clock' | undefined {
    if (!enabled) return 'disabled';
    if (until === undefined) return undefined;
    if (endOf(until) <= this.calendar.now()) return 'expired';
    return this.calendar.lag > MOST_LAG_MS ? 'clock' : undefined;
  }

  /** What `check` would say, with no trace in the history. */
  judge(card: Identity, { needsProof }: Visit = {}): Verdict {
    const tags = this.read();
    if (tags instanceof NfcError) return { reason: 'damaged' };
    if (card.isRandom) return { reason: 'random' };
    if (needsProof && !card.isProven) return { reason: 'unproven' };
    const [tag, another] = tags.matching(card);
    if (!tag || another) return { reason: tag ? 'ambiguous' : 'unknown' };
    const reason = needsProof && !tag.secure ? 'not-secure' : this.objectionTo(tag);
    return { tag: this.describe(tag), reason };
  }

  /** The tag's `lastSeen` is that of the visit before. */
  check(card: Identity, visit: Visit = {}): Verdict {
    const verdict = this.judge(card, visit);
    const { tag, reason } = verdict;
    this.note(tag ?? card, reason ?? 'known', visit, tag !== undefined);
    // Otherwise a power cut and a clock that starts early could let the card in again.
    const isNews = reason === 'expired' && this.history.savedTime < endOf(tag?.until ?? '');
    if (isNews && !this.historyProblem) void this.saveHistory(() => this.history.hasUnsaved);
    return verdict;
  }

  /** Puts a line in the history. */
  note(card: CardId & { name?: string }, result: string, visit: Visit = {}, isTap = false): void {
    const { id, part, name } = card;
    const where = visit.where?.slice(0, LONGEST_PLACE);
    this.notes++;
    this.history.add({ id, part, result, name, where }, isTap);
  }

  async enrol(card: Identity, changes: TagChanges, visit?: Visit): Promise<Verdict> {
    const done = await this.file.change(enrolling(card, changes));
    if (done.reason) {
      this.note(card, done.reason, visit);
      return done;
    }
    this.note(done.tag, done.isNew ? 'enrolled' : 'changed', visit);
    return { tag: this.describe(done.tag) };
  }

  /** Changes the entry with just this id. */
  async update(id: string, changes: TagChanges, visit?: Visit): Promise<Verdict> {
    const tag = await this.file.change((tags, set) => {
      const before = tags.get(id);
      if (before) set(id, changed(before, changes));
      return tags.get(id);
    });
    if (!tag) return { reason: 'unknown' };
    this.note(tag, 'changed', visit);
    return { tag: this.describe(tag) };
  }

  /** Removes the one entry that `find` gives. */
  async revoke(find: Edit<readonly Tag[]>, visit?: Visit): Promise<Verdict> {
    const [tag, another] = await this.file.change((tags, set) => {
      const found = find(tags, set);
      if (found[0] && found.length === 1) set(found[0].id, undefined);
      return found;
    });
    if (!tag || another) return { reason: tag ? 'ambiguous' : 'unknown' };
    const verdict = { tag: this.describe(tag) };
    this.note(tag, 'revoked', visit);
    return verdict;
  }

  /** Many changes in one write, or none of them. */
  change<Result>(edit: Edit<Result>): Promise<Result> {
    return this.file.change(edit);
  }

  /** For a clock that was ahead by mistake, and has been put right. */
  trustClock(): Promise<void> {
    this.calendar.resume(0);
    return this.saveHistory(() => true);
  }

  start(): void {
    this.reported = undefined;
    this.stopTimer?.();
    this.scheduleUpkeep();
    this.read();
  }

  /** Resolves when all is saved that can be. It may be started again. */
  async stop(): Promise<void> {
    this.stopTimer?.();
    await this.file.settled();
    await this.upkeep();
  }

  private scheduleUpkeep(): void {
    this.stopTimer = this.clock.after(MINUTE_MS, () => {
      this.scheduleUpkeep();
      void this.upkeep();
    });
  }

  private async upkeep(): Promise<void> {
    // Its failure was reported to whoever made the change, and shows in `state`.
    if (this.file.owesChanges) await this.file.change(() => undefined).catch(() => undefined);
    await this.saveHistory(() => this.history.hasUnsaved || this.isTimeWorthSaving());
  }

  private isTimeWorthSaving(): boolean {
    if (this.calendar.now() - this.history.savedTime < HOUR_MS || this.damage) return false;
    return this.tags().some(({ until }) => until !== undefined);
  }

  private saveHistory(isNeeded: () => boolean): Promise<void> {
    this.saving = this.saving.then(async () => {
      if (!isNeeded()) return;
      try {
        await this.history.save(this.calendar.now());
        this.historyProblem = undefined;
      } catch (error) {
        const isNew = this.historyProblem === undefined;
        this.historyProblem = `The history of the cards could not be saved (${messageOf(error)}). Checks go on.`;
        if (isNew) this.emit('problem', this.historyProblem);
      }
    });
    return this.saving;
  }

  private read(): ReturnType<ListFile['read']> {
    const tags = this.file.read();
    const problem = tags instanceof NfcError ? tags.message : undefined;
    const isNew = problem !== this.reported;
    this.reported = problem;
    if (problem && isNew) this.emit('problem', problem);
    return tags;
  }
}
