import type { Node, NodeAPI, NodeDef } from '@node-red/registry';
import { systemClock } from '../../lib/clock';
import { createReader } from '../../lib/front-ends/create-reader';
import type { ReaderSettings } from '../../lib/settings/reader';
import { patienceOf } from '../shared/runtime/close-time';
import { own } from '../shared/runtime/config-nodes';
import { addReaderRoutes } from './admin/routes';
import { SharedReader } from './shared-reader';

export default function register(RED: NodeAPI): void {
  const deployed = new Set<Node>();
  /** By id, from one deploy to the next. */
  const latest = new Map<string, SharedReader>();
  addReaderRoutes(RED, deployed);

  RED.nodes.registerType('nfc-reader', function (this: Node, saved: NodeDef & ReaderSettings) {
    RED.nodes.createNode(this, saved);
    deployed.add(this);
    this.on('close', (isRemoved: boolean, done: () => void) => {
      deployed.delete(this);
      if (isRemoved) latest.delete(this.id);
      done();
    });
    own(this, () => {
      const former = latest.get(this.id);
      const { reader, simulator } = createReader(saved, systemClock, former?.simulator?.field);
      const shared = new SharedReader(reader, simulator, patienceOf(RED));
      if (former) shared.succeed(former);
      latest.set(this.id, shared);
      reader.on('log', (level, text) => this[level === 'info' ? 'log' : level](text));
      this.on('close', (done: () => void) => void shared.close().then(done));
      return shared;
    });
  });
}
