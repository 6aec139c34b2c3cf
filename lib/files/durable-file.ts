import { createHash } from 'node:crypto';
import { type FileHandle, mkdir, open, readFile, rename, rm } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';

const OWNER_ONLY = 0o600;

/** By path, so that the nodes from before and after a deploy take turns too. */
const lastTurns = new Map<string, Promise<unknown>>();

/**
 * A file that outlasts a power cut: once a change resolves, it is on the disk. Calls run in the order
 * in which they were made, and reject with the system's own error, such as ENOSPC.
 */
export class DurableFile {
  readonly path: string;

  constructor(path: string) {
    this.path = resolve(path);
  }

  /** Undefined if there is no such file. */
  read(): Promise<Buffer | undefined> {
    return this.inTurn(() =>
      readFile(this.path).catch((error: unknown) => {
        if (hasSystemCode(error, 'ENOENT')) return undefined;
        throw error;
      }),
    );
  }

  /** A power cut leaves the whole old content or the whole new one. */
  replace(content: string | Buffer): Promise<void> {
    return this.inTurn(() => replaceWhole(this.path, content));
  }

  /** A power cut can leave a part of `content`, which the file's reader must expect. A failure leaves none. */
  append(content: string | Buffer): Promise<void> {
    return this.inTurn(async () => {
      await makeFolder(dirname(this.path));
      const wasEmpty = await withFile(this.path, 'a', async (file) => {
        const { size } = await file.stat();
        try {
          await file.appendFile(content);
          await file.datasync();
        } catch (error) {
          await file.truncate(size).catch(() => undefined);
          throw error;
        }
        return size === 0;
      });
      if (wasEmpty) await flushFolder(dirname(this.path));
    });
  }

  /** Saves content that could not be understood beside the file, and gives its path. The same content is kept once. */
  keepDamaged(content: Buffer): Promise<string> {
    const mark = createHash('sha256').update(content).digest('hex').slice(0, 8);
    const path = `${this.path}.damaged-${mark}`;
    return this.inTurn(() => replaceWhole(path, content)).then(() => path);
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = (lastTurns.get(this.path) ?? Promise.resolve()).then(work);
    const turn: Promise<unknown> = result
      .catch(() => undefined)
      .then(() => lastTurns.get(this.path) === turn && lastTurns.delete(this.path));
    lastTurns.set(this.path, turn);
    return result;
  }
}

async function replaceWhole(path: string, content: string | Buffer): Promise<void> {
  const draft = `${path}.new`;
  await makeFolder(dirname(path));
  try {
    await withFile(draft, 'w', async (file) => {
      await file.writeFile(content);
      await file.sync();
    });
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw error;
  }
  await flushFolder(dirname(path));
}

async function makeFolder(folder: string): Promise<void> {
  const firstMade = await mkdir(folder, { recursive: true });
  if (firstMade === undefined) return;
  for (let made = folder; made.length >= firstMade.length; made = dirname(made)) {
    await flushFolder(dirname(made));
  }
}

/** A file's name is stored in its folder. Windows and some network drives cannot flush one. */
async function flushFolder(folder: string): Promise<void> {
  await withFile(folder, 'r', (handle) => handle.sync()).catch((error: unknown) => {
    if (!hasSystemCode(error, 'EISDIR', 'EPERM', 'EACCES', 'EINVAL', 'ENOTSUP')) throw error;
  });
}

async function withFile<T>(
  path: string,
  flags: string,
  use: (file: FileHandle) => Promise<T>,
): Promise<T> {
  const file = await open(path, flags, OWNER_ONLY);
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}

export function hasSystemCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && 'code' in error && codes.some((code) => code === error.code);
}
