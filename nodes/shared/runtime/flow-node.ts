import type { Node, NodeAPI, NodeDef, NodeMessage, NodeStatus } from '@node-red/registry';
import { NfcError } from '../../../lib/errors';
import { type Ending, Inbox, type Ticket } from './inbox';
import { errorStatus } from './status';

export type SavedNode = NodeDef & Readonly<Record<string, unknown>>;

export interface Outcome {
  readonly status: NodeStatus;
  /** Where the message goes on, counted from 0. */
  readonly output?: number | 'none';
}

/** Creates the node. The signal is aborted when it closes, with the error for unfinished work. */
export function createFlowNode(RED: NodeAPI, node: Node, saved: SavedNode): AbortSignal {
  RED.nodes.createNode(node, saved);
  const closing = new AbortController();
  node.on('close', () => {
    closing.abort(new NfcError('READER_OFFLINE', 'The node was stopped, as it is by a deploy.'));
  });
  return closing.signal;
}

/**
 * The one way in for messages: whatever `work` throws goes to the status and to `done`. A deploy or a
 * shutdown aborts the ticket's signal, waits for `work` to end, and logs what the flow may have missed.
 */
export function handleInput(
  node: Node,
  closed: AbortSignal,
  work: (msg: NodeMessage, ticket: Ticket) => Promise<Outcome>,
  showStatus = (status: NodeStatus): void => node.status(status),
): void {
  const inbox = new Inbox(node, closed);
  node.on('close', (done: () => void) => void inbox.close().then(done));
  // After a deploy the status belongs to the node that has taken this one's place.
  const show = (status: NodeStatus): void => {
    if (!closed.aborted) showStatus(status);
  };
  node.on('input', (msg, send, done) => {
    inbox.take(async (ticket): Promise<Ending> => {
      try {
        const { status, output = 0 } = await work(msg, ticket);
        show(status);
        if (output !== 'none') send([...Array<null>(output).fill(null), msg]);
        done();
        return { text: status.text };
      } catch (error) {
        show(errorStatus(error));
        done(error instanceof Error ? error : new Error(String(error)));
        return { error };
      }
    });
  });
}
