import { readFileSync, statSync } from 'node:fs';
import { hasCode, invalidInput, messageOf, NfcError } from '../errors';
import { DurableFile } from '../files/durable-file';
import { formatList, MAX_LIST_BYTES, parseList } from './list-format';
import type { Tag } from './tag';
import { TagIndex } from './tag-index';

/** Reads the tags, and changes them through `set`. If it throws, it has changed nothing. */
export type Edit<Result> = (
  tags: Pick<TagIndex, 'get' | 'all' | 'matching'>,
  set: (id: string, tag: Tag | undefined) => void,
) => Result;

interface Waiting {
  readonly edit: Edit<unknown>;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: unknown) => void;
}

interface Step {
  readonly id: string;
  readonly before?: Tag;
  readonly after?: Tag;
}

const MISSING = 'missing';
const TOO_LARGE = `larger than ${MAX_LIST_BYTES / 1024 / 1024} MiB`;

/** The tags as the disk has them. A change counts, and is confirmed, once it is there. */
export class ListFile {
  private readonly file: DurableFile;
  private index = new TagIndex();
  private damage?: NfcError;
  /** Tells whether another program has changed the file. */
  private stamp?: string;
  private waiting: Waiting[] = [];
  private writing?: Promise<void>;
  private isReplacing = false;
  /** Cards that were revoked or switched off while the disk took nothing. They stay out. */
  private readonly owed = new Map<string, Tag | undefined>();
  /** Grows whenever the tags may have changed. */
  revision = 0;

  constructor(readonly path: string) {
    this.file = new DurableFile(path);
  }

  get owesChanges(): boolean {
    return this.owed.size > 0;
  }

  /** The tags, or why there are none. It looks at the file each time, so a repair needs no deploy. */
  read(): TagIndex | NfcError {
    if (this.isReplacing) return this.index;
    try {
      const stamp = this.stampNow();
      if (stamp !== this.stamp) this.load(stamp);
    } catch (error) {
      this.stamp = undefined;
      this.damage = new NfcError(
        'STORAGE',
        `The list of cards cannot be read. Nobody gets in until ${this.path} can: ${messageOf(error)}`,
      );
    }
    return this.damage ?? this.index;
  }

  /** Changes that come while one is being written are written together. */
  change<Result>(edit: Edit<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ edit, resolve: resolve as Waiting['resolve'], reject });
      this.writing ??= this.writeAll();
    });
  }

  async settled(): Promise<void> {
    await this.writing;
  }

  private stampNow(): string {
    const stats = statSync(this.path, { throwIfNoEntry: false });
    if (stats && !stats.isFile()) throw new Error('it is not a file.');
    if (stats && stats.size > MAX_LIST_BYTES) throw new Error(`it is ${TOO_LARGE}.`);
    return stats ? [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join() : MISSING;
  }

  private load(stamp: string): void {
    try {
      this.index = stamp === MISSING ? new TagIndex() : parseList(readFileSync(this.path));
      this.damage = undefined;
      for (const [id, tag] of this.owed) if (this.index.get(id)) this.index.set(id, tag);
    } catch (error) {
      if (!hasCode(error, 'INVALID_INPUT')) throw error;
      this.damage = new NfcError(
        'STORAGE',
        `The list of cards is damaged. ${error.message} Nobody gets in, and the file is left as it is. Mend ${this.path}, put a backup in its place, or move it away to start anew.`,
      );
    }
    this.stamp = stamp;
    this.revision++;
  }

  private async writeAll(): Promise<void> {
    await Promise.resolve();
    while (this.waiting.length) {
      const batch = this.waiting;
      this.waiting = [];
      await this.write(batch).catch((error: unknown) => {
        for (const { reject } of batch) reject(error);
      });
    }
    this.writing = undefined;
  }

  private async write(batch: readonly Waiting[]): Promise<void> {
    const index = this.read();
    if (index instanceof NfcError) throw index;
    const steps: Step[] = [];
    const set = (id: string, after: Tag | undefined): void => {
      steps.push({ id, before: index.get(id), after });
      index.set(id, after);
    };
    const undoTo = (count: number): void => {
      for (const { id, before } of steps.slice(count).reverse()) index.set(id, before);
    };
    const results = batch.map(({ edit, reject }) => {
      const count = steps.length;
      try {
        return edit(index, set);
      } catch (error) {
        undoTo(count);
        steps.length = count;
        reject(error);
        return undefined;
      }
    });
    if (steps.length || this.owesChanges) {
      const tags = index.all();
      undoTo(0);
      await this.save(tags, steps);
    }
    for (const [place, { resolve }] of batch.entries()) resolve(results[place]);
  }

  private async save(tags: readonly Tag[], steps: readonly Step[]): Promise<void> {
    this.isReplacing = true;
    try {
      const content = await formatList(tags);
      if (content.length > MAX_LIST_BYTES) throw invalidInput(`it would be ${TOO_LARGE}`);
      await this.file.replace(content);
      this.stamp = this.stampNow();
      for (const { id, after } of steps) this.index.set(id, after);
      this.owed.clear();
    } catch (error) {
      this.keepOut(steps);
      const meanwhile = this.owesChanges
        ? ' A card that was revoked or switched off is refused, but a restart would let it in again.'
        : '';
      throw new NfcError(
        'STORAGE',
        `The list of cards could not be saved. Check the disk of ${this.path} (${messageOf(error)}), and try again.${meanwhile}`,
      );
    } finally {
      this.isReplacing = false;
      this.revision++;
    }
  }

  private keepOut(steps: readonly Step[]): void {
    for (const { id, after } of steps) {
      const saved = this.index.get(id);
      if (!saved || after?.enabled || (after && !saved.enabled)) continue;
      const barred = after && { ...saved, enabled: false };
      this.owed.set(id, barred);
      this.index.set(id, barred);
    }
  }
}
