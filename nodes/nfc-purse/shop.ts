import { join } from 'node:path';
import type { Node, NodeAPI } from '@node-red/registry';
import { systemClock } from '../../lib/clock';
import { DurableFile } from '../../lib/files/durable-file';
import type { JournalFile } from '../../lib/purse/journal';
import { RecentCards } from '../../lib/purse/recent-cards';
import { Till } from '../../lib/purse/till';
import { findReader } from '../shared/runtime/config-nodes';

const FILE_NAME = 'nfc-open-payments.jsonl';

const NO_FILE: JournalFile = {
  path: '',
  read: () => Promise.resolve(undefined),
  append: () => Promise.resolve(),
  replace: () => Promise.resolve(),
  keepDamaged: () => Promise.resolve(''),
};

interface Counter {
  readonly recent: RecentCards;
  readonly afterClose: () => Promise<void>;
}

/** What all purse nodes of one Node-RED share. It outlasts deploys. */
export class Shop {
  private till?: Till;
  private reporter?: Node;
  private readonly counters = new Map<string, Counter>();

  constructor(private readonly RED: NodeAPI) {}

  /** What the till has to report goes to the node that asked for it last. */
  tillFor(node: Node): Till {
    this.reporter = node;
    if (this.till) return this.till;
    const { userDir } = this.RED.settings as { userDir?: string };
    if (!userDir) this.RED.log.warn(this.RED._('noFolder'));
    const file = userDir ? new DurableFile(join(userDir, FILE_NAME)) : NO_FILE;
    return (this.till = new Till(file, (text) => this.reporter?.error(text)));
  }

  recentAt(readerId: string): RecentCards {
    const shared = findReader(this.RED, readerId);
    const counter = this.counters.get(readerId) ?? this.newCounter(readerId);
    this.counters.set(readerId, counter);
    shared.afterClose.add(counter.afterClose);
    counter.recent.watch(shared.reader);
    return counter.recent;
  }

  private newCounter(readerId: string): Counter {
    const recent = new RecentCards(systemClock);
    const watchSuccessor = (): void => {
      try {
        recent.watch(findReader(this.RED, readerId).reader);
      } catch {
        // The deploy has taken the reader away.
      }
    };
    const afterClose = async (): Promise<void> => {
      this.RED.events.once('flows:started', watchSuccessor);
      await this.till?.flushed();
    };
    return { recent, afterClose };
  }
}
