import type { Node, NodeAPI, NodeMessage } from '@node-red/registry';
import { invalidInput } from '../../../lib/errors';
import { isObject } from '../../../lib/formats/loose-values';
import { parseUid } from '../../../lib/formats/uid';
import type { KeyStore } from '../../../lib/keys/key-store';
import type { Reader } from '../../../lib/reader/reader';
import type { SettingTable } from '../setting-types';
import { cardReader, keys } from '../settings';
import { findKeys, followReaders, useReader } from './config-nodes';
import { createFlowNode, handleInput, type Outcome, type SavedNode } from './flow-node';
import { type MessageSettings, readMessage } from './read-message';
import { readSettings } from './read-settings';

export interface ReaderRequest<Table> extends MessageSettings<Table> {
  readonly node: Node;
  readonly msg: NodeMessage;
  readonly closed: AbortSignal;
  readonly reader: Reader;
  /** From `msg.card`. */
  readonly uid?: string;
  readonly keys?: KeyStore;
}

const REFERENCES = { reader: cardReader, keys };

function cardOf({ card }: NodeMessage): { uid?: string; reader?: unknown } {
  if (card === undefined || card === null) return {};
  if (isObject(card) && typeof card.uid === 'string')
    return { uid: parseUid(card.uid), reader: card.reader };
  // Taking whichever card is there could write to the wrong one.
  throw invalidInput('msg.card has no uid. Pass it on as nfc-detect sent it, or delete it.');
}

/** Registers a node that works on its own reader, or else on that of `msg.card`. */
export function registerReaderNode<Table extends SettingTable>(
  RED: NodeAPI,
  type: string,
  table: Table,
  work: (request: ReaderRequest<Table>) => Promise<Outcome>,
): void {
  RED.nodes.registerType(type, function (this: Node, saved: SavedNode) {
    const closed = createFlowNode(RED, this, saved);
    if (saved.reader) useReader(RED, this, saved.reader);
    else this.status({});
    const follow = followReaders(RED, this);

    handleInput(this, closed, async (msg) => {
      const given = await readMessage(RED, this, table, saved, msg);
      closed.throwIfAborted();
      const references = readSettings(REFERENCES, saved);
      const card = cardOf(msg);
      if (card.uid) given.refuseOwnUid(card.uid);
      const readerId = references.reader ?? card.reader;
      if (readerId === undefined) {
        throw invalidInput('No reader is chosen. Choose one, or pass on msg.card from nfc-detect.');
      }
      const store = references.keys === undefined ? undefined : findKeys(RED, references.keys);
      const { reader } = follow(readerId);
      return work({ ...given, node: this, msg, closed, reader, uid: card.uid, keys: store });
    });
  });
}
