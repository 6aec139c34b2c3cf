import type { Node, NodeAPI } from '@node-red/registry';
import type { Progress } from '../../lib/cards/whole/job';
import { runLongJob } from '../../lib/reader/long-job';
import { registerReaderNode } from '../shared/runtime/reader-node';
import { OPERATIONS } from './operations';
import { settings as table } from './settings';

/** Each status goes to every open editor, and to Status nodes. */
const STATUS_INTERVAL_MS = 200;

export default function register(RED: NodeAPI): void {
  function progressShower(node: Node): (progress: Progress) => void {
    let shown = { text: '', at: -Infinity };
    return ({ phase, done, total }) => {
      const next = { text: RED._(`status.${phase}`, { done, total }), at: performance.now() };
      if (next.at - shown.at < STATUS_INTERVAL_MS || next.text === shown.text) return;
      shown = next;
      node.status({ fill: 'blue', shape: 'dot', text: next.text });
    };
  }

  registerReaderNode(RED, 'nfc-card', table, async (request) => {
    const { node, settings, msg, closed, reader, target, keys } = request;
    const work = OPERATIONS[settings.operation](settings);
    const showProgress = progressShower(node);
    const { card, result } = await runLongJob(reader, target, (session, pause) =>
      work(session, {
        keys,
        tryFactoryKey: settings.tryFactoryKey,
        checkpoint(progress) {
          if (!closed.aborted) showProgress(progress);
          return pause(progress);
        },
      }),
    );
    msg.card ??= card;
    Object.assign(msg, result.properties);
    const text = RED._(`status.${result.status[0]}`, result.status[1]);
    return { status: { fill: result.isPartial ? 'yellow' : 'green', shape: 'dot', text } };
  });
}
