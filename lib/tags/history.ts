import { readFileSync } from 'node:fs';
import { DurableFile, hasSystemCode } from '../files/durable-file';
import { fieldsOfLine } from '../formats/loose-values';
import type { CardId } from './card-id';

export const EVENTS_KEPT = 10_000;
const HEADER = { format: 'nfc-tags-history', version: 1 };

export interface TagEvent extends Pick<CardId, 'id' | 'part'> {
  /** In ISO 8601. */
  readonly time: string;
  /** `known`, `enrolled`, `changed`, `revoked`, or the reason for a refusal. */
  readonly result: string;
  readonly name?: string;
  /** The reader, or whatever else the message named as its topic. */
  readonly where?: string;
}

const isText = (value: unknown): value is string => typeof value === 'string';

/**
 * Who came when, as lines of JSON that are added in batches. The file decides nothing about who is
 * on the list, so a line that a power cut has torn is passed over.
 */
export class History {
  private readonly file: DurableFile;
  private events: TagEvent[] = [];
  private readonly seen = new Map<string, string>();
  private unsaved = 0;
  private linesInFile = 0;
  private hasTornEnd = false;
  /** Why the file could not be read. It is then only added to. */
  private unreadable?: unknown;
  /** The latest time that the file knows of. */
  savedTime = 0;

  constructor(path: string) {
    this.file = new DurableFile(path);
    try {
      this.load(readFileSync(path, 'utf8'));
    } catch (error) {
      if (!hasSystemCode(error, 'ENOENT')) this.unreadable = error;
    }
  }

  get hasUnsaved(): boolean {
    return this.unsaved > 0;
  }

  /** The latest first. */
  latest(): TagEvent[] {
    return this.events.slice(-EVENTS_KEPT).reverse();
  }

  lastSeen(id: string): string | undefined {
    return this.seen.get(id);
  }

  /** `isTap` is for a card on the list that came to a reader. */
  add(event: Omit<TagEvent, 'time'>, isTap = false): void {
    this.take({ time: new Date().toISOString(), ...event, ...(isTap && { seen: true }) });
    this.unsaved++;
  }

  async save(time: number): Promise<void> {
    const count = this.unsaved;
    const isTooLong = this.linesInFile + count > 2 * (EVENTS_KEPT + this.seen.size);
    const startsAnew = !this.unreadable && (!this.linesInFile || isTooLong || count > EVENTS_KEPT);
    const entries = [
      ...(startsAnew ? this.summary() : this.events.slice(Math.max(this.events.length - count, 0))),
      { clock: new Date(time).toISOString() },
    ];
    const text = entries.map((entry) => `${JSON.stringify(entry)}\n`).join('');
    if (startsAnew) await this.file.replace(text);
    else await this.file.append(this.hasTornEnd ? `\n${text}` : text);
    this.linesInFile = entries.length + (startsAnew ? 0 : this.linesInFile);
    this.hasTornEnd = false;
    this.unsaved -= count;
    this.savedTime = time;
  }

  private summary(): object[] {
    const seen = [...this.seen].map(([id, lastSeen]) => ({ id, lastSeen }));
    return [HEADER, ...this.events.slice(-EVENTS_KEPT), ...seen];
  }

  private take(event: TagEvent & { readonly seen?: boolean }): void {
    if (event.seen) this.seen.set(event.id, event.time);
    if (event.result === 'revoked') this.seen.delete(event.id);
    this.events.push(event);
    if (this.events.length > 2 * EVENTS_KEPT) this.events = this.events.slice(-EVENTS_KEPT);
  }

  private load(text: string): void {
    const lines = text.split('\n');
    this.hasTornEnd = lines.at(-1) !== '';
    this.linesInFile = lines.length - 1;
    for (const entry of lines.map(fieldsOfLine)) {
      const { id, time, result, name = '', where = '', lastSeen, clock } = entry;
      if (isText(clock)) this.savedTime = Date.parse(clock) || this.savedTime;
      else if (isText(id) && isText(lastSeen)) this.seen.set(id, lastSeen);
      else if ([id, time, result, name, where].every(isText)) {
        this.take(entry as unknown as TagEvent);
      }
    }
  }
}
