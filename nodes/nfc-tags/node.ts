import { isAbsolute, join } from 'node:path';
import type { Node, NodeAPI } from '@node-red/registry';
import { systemClock } from '../../lib/clock';
import { invalidInput } from '../../lib/errors';
import { NextCard } from '../../lib/tags/next-card';
import { openList } from '../../lib/tags/open-list';
import { own } from '../shared/runtime/config-nodes';
import type { SavedNode } from '../shared/runtime/flow-node';
import { readSettings } from '../shared/runtime/read-settings';
import { isEmpty } from '../shared/runtime/sources';
import { addTagsRoutes } from './admin/routes';
import type { KnownCards } from './known-cards';
import { settings } from './settings';
import { TypedIds } from './typed-ids';
import { isVariable } from '../shared/setting-types';

function pathOf(RED: NodeAPI, saved: SavedNode): string {
  const ownFile = join('nfc-tags', `${encodeURIComponent(saved.id)}.json`);
  const { file = ownFile } = readSettings(settings, saved);
  // Node-RED leaves a variable that is not set as it is written.
  if (isVariable(file)) throw invalidInput(`The variable ${file} is not set.`);
  if (isAbsolute(file)) return file;
  const { userDir } = RED.settings as { userDir?: string };
  if (userDir) return join(userDir, file);
  throw invalidInput('This Node-RED has no user folder. Give the list a file with a full path.');
}

export default function register(RED: NodeAPI): void {
  const deployed = new Set<Node>();
  addTagsRoutes(RED, deployed);

  RED.nodes.registerType('nfc-tags', function (this: Node, saved: SavedNode) {
    RED.nodes.createNode(this, saved);
    deployed.add(this);
    this.on('close', () => deployed.delete(this));
    own(this, (): KnownCards => {
      const { list, close } = openList(pathOf(RED, saved), (problem) => this.error(problem));
      const nextCard = new NextCard(systemClock);
      this.on('close', (done: () => void) => {
        nextCard.cancel();
        void close().then(done);
      });
      const isSecure = !isEmpty(saved.keys) || !isEmpty(saved.key);
      return { list, nextCard, typedIds: new TypedIds(), isSecure, saved };
    });
  });
}
