import { realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { type Clock, systemClock } from '../clock';
import { TagList } from './tag-list';

export interface OpenList {
  readonly list: TagList;
  readonly close: () => Promise<void>;
}

/** By the file's real path, so that two users of one file never undo each other's changes. */
const opened = new Map<string, { readonly list: TagList; users: number }>();

function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(realPathOf(dirname(path)), basename(path));
  }
}

export function openList(
  file: string,
  report: (problem: string) => void,
  clock: Clock = systemClock,
): OpenList {
  const path = realPathOf(resolve(file));
  const entry = opened.get(path) ?? { list: new TagList(path, clock).setMaxListeners(0), users: 0 };
  const { list } = entry;
  opened.set(path, entry);
  entry.users++;
  list.on('problem', report).start();
  return {
    list,
    async close() {
      if (!--entry.users) await list.stop();
      list.off('problem', report);
      // A revocation that the disk has not taken must outlast a deploy.
      if (!entry.users && !list.state.owesChanges) opened.delete(path);
    },
  };
}
