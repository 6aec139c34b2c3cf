import type { Node, NodeAPI, NodeDef } from '@node-red/registry';
import { createReader } from '../../lib/front-ends/create-reader';
import type { ReaderSettings } from '../../lib/settings/reader';
import { own } from '../shared/runtime/config-nodes';
import { addReaderRoutes } from './admin/routes';
import { SharedReader } from './shared-reader';

export default function register(RED: NodeAPI): void {
  const deployed = new Set<Node>();
  addReaderRoutes(RED, deployed);

  RED.nodes.registerType('nfc-reader', function (this: Node, saved: NodeDef & ReaderSettings) {
    RED.nodes.createNode(this, saved);
    deployed.add(this);
    this.on('close', () => deployed.delete(this));
    own(this, () => {
      const { reader, simulator } = createReader(saved);
      const shared = new SharedReader(reader, simulator);
      reader.on('log', (level, text) => this[level === 'info' ? 'log' : level](text));
      this.on('close', (done: () => void) => void shared.close().then(done));
      return shared;
    });
  });
}
