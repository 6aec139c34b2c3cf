import type { Node, NodeAPI, NodeStatus } from '@node-red/registry';
import { invalidInput } from '../../../lib/errors';
import type { KeyStore } from '../../../lib/keys/key-store';
import type { SharedReader } from '../../nfc-reader/shared-reader';
import type { KnownCards } from '../../nfc-tags/known-cards';
import { errorStatus } from './status';

/** A config node with bad settings still exists, and gives its error to each node that asks. */
interface ConfigNode<Owned> extends Node {
  owned(): Owned;
}

export function own(node: Node, create: () => unknown): void {
  const configNode = node as ConfigNode<unknown>;
  try {
    const owned = create();
    configNode.owned = () => owned;
  } catch (error) {
    node.error(error);
    configNode.owned = () => {
      throw error;
    };
  }
}

function find(RED: NodeAPI, type: string, id: unknown): Node {
  const node = typeof id === 'string' ? (RED.nodes.getNode(id) as Node | null) : null;
  if (node?.type === type) return node;
  throw invalidInput(`The ${type} node is missing or disabled. Choose one in this node.`);
}

export const findReader = (RED: NodeAPI, id: unknown): SharedReader =>
  (find(RED, 'nfc-reader', id) as ConfigNode<SharedReader>).owned();

export const findKeys = (RED: NodeAPI, id: string): KeyStore =>
  (find(RED, 'nfc-keys', id) as ConfigNode<KeyStore>).owned();

export const findTags = (RED: NodeAPI, id: unknown): KnownCards =>
  (find(RED, 'nfc-tags', id) as ConfigNode<KnownCards>).owned();

/**
 * Keeps the reader running, and its state in the node's status, until the node closes.
 * If there is no such reader, the status says so.
 */
export function useReader(
  RED: NodeAPI,
  node: Node,
  id: unknown,
  show = (status: NodeStatus): void => node.status(status),
): SharedReader | undefined {
  try {
    const shared = findReader(RED, id);
    const release = shared.use(show);
    node.on('close', (done: () => void) => void release().then(done));
    return shared;
  } catch (error) {
    node.status(errorStatus(error));
    return undefined;
  }
}

/** For a node that takes its readers from messages: each is kept running from then until it closes. */
export function followReaders(RED: NodeAPI, node: Node): (id: unknown) => SharedReader {
  const releases = new Map<unknown, () => Promise<void>>();
  node.on('close', (done: () => void) => {
    void Promise.all([...releases.values()].map((release) => release())).then(done);
  });
  return (id) => {
    // Looked up each time, since a partial deploy can replace the reader and leave this node.
    const shared = findReader(RED, id);
    const releasePrevious = releases.get(id);
    releases.set(id, shared.use());
    void releasePrevious?.();
    return shared;
  };
}
