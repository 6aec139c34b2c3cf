import { messageOf, NfcError } from '../errors';
import type { DurableFile } from '../files/durable-file';
import { fieldsOfLine } from '../formats/loose-values';
import { describe, isNote, type Note } from './note';

const HEADER = { format: 'nfc-purse', version: 1 };
export const MAX_NOTES = 1000;
/** Lines are added until this many are out of date. Then the file is written anew. */
const MAX_STALE_LINES = 1000;

export type JournalFile = Pick<DurableFile, 'path' | 'read' | 'append' | 'replace' | 'keepDamaged'>;

/** The open notes, in a file of JSON lines: a header, and then each note's stages and its end. */
export class Journal {
  /** Oldest first. */
  private readonly notes = new Map<string, Note>();
  /** Undefined while nothing may be added to the file as it is. */
  private linesInFile?: number;
  private loading?: Promise<void>;
  private writing = Promise.resolve();

  constructor(
    private readonly file: JournalFile,
    private readonly report: (text: string) => void,
  ) {}

  /** Reads the file once. After a failure, the next call tries again. */
  load(): Promise<void> {
    return (this.loading ??= this.read().catch((error: unknown) => {
      this.loading = undefined;
      throw this.failure('read', error);
    }));
  }

  notesOf(uid: string, block: number): Note[] {
    return [...this.notes.values()].filter((note) => note.uid === uid && note.block === block);
  }

  /** Counts at once, and is on the disk when it resolves. */
  save(note: Note): Promise<void> {
    this.notes.set(note.id, note);
    if (this.notes.size > MAX_NOTES) this.dropOldest();
    return this.write(note);
  }

  end({ id }: Note): Promise<void> {
    return this.notes.delete(id) ? this.write({ id, stage: 'ended' }) : Promise.resolve();
  }

  /** Resolves once every write so far has ended, in whatever way. */
  flushed(): Promise<void> {
    return this.writing;
  }

  private dropOldest(): void {
    const notes = [...this.notes.values()];
    const note = notes.find(({ stage }) => stage === 'untidy') ?? notes[0];
    if (!note) return;
    this.end(note).catch(() => undefined); // The write that follows meets the same fault.
    if (note.stage === 'untidy') return;
    this.report(
      `More than ${MAX_NOTES} cards never came back, so the oldest is forgotten: the ${describe(note)} on card ${note.uid} (${note.stage}).`,
    );
  }

  private write(line: object): Promise<void> {
    const written = this.writing.then(async () => {
      const lines = this.linesInFile;
      this.linesInFile = undefined;
      if (lines === undefined || lines >= this.notes.size + MAX_STALE_LINES) return this.rewrite();
      await this.file.append(`${JSON.stringify(line)}\n`);
      this.linesInFile = lines + 1;
    });
    this.writing = written.catch(() => undefined);
    return written.catch((error: unknown) => {
      throw this.failure('written', error);
    });
  }

  private async rewrite(): Promise<void> {
    const lines = [HEADER, ...this.notes.values()].map((line) => `${JSON.stringify(line)}\n`);
    await this.file.replace(lines.join(''));
    this.linesInFile = lines.length;
  }

  private async read(): Promise<void> {
    const content = await this.file.read();
    if (!content) return;
    const texts = content.toString().split('\n');
    // A line that a power cut left unfinished was never confirmed, so nothing depends on it.
    const isWhole = texts.pop() === '';
    const lines = texts.map(fieldsOfLine);
    const [header] = lines;
    const hasHeader = header?.format === HEADER.format;
    if (hasHeader && header.version !== HEADER.version)
      throw new Error('it is from a later version of this package');

    let isSound = hasHeader;
    for (const line of lines.slice(hasHeader ? 1 : 0)) {
      if (isNote(line)) this.notes.set(line.id, line);
      else if (line.stage === 'ended') this.notes.delete(String(line.id));
      else isSound = false;
    }
    if (isSound) {
      if (isWhole) this.linesInFile = lines.length;
      return;
    }
    const kept = await this.file.keepDamaged(content);
    this.report(
      `The file of open payments is damaged, and is kept as ${kept}. What could be read is used. A card that was told to tap again may be booked twice.`,
    );
    await this.rewrite();
  }

  private failure(verb: string, error: unknown): NfcError {
    return new NfcError(
      'STORAGE',
      `The file of open payments cannot be ${verb}. Check ${this.file.path}: ${messageOf(error)}.`,
    );
  }
}
