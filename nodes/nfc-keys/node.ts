import type { Node, NodeAPI, NodeDef } from '@node-red/registry';
import { invalidInput, messageOf } from '../../lib/errors';
import { looksLikeKey } from '../../lib/formats/key-name';
import type { KeyStore } from '../../lib/keys/key-store';
import {
  parseChanges,
  parseKeyList,
  removableIn,
  withChanges,
  withoutKeys,
} from '../../lib/keys/list-changes';
import { adminRoute, textIn } from '../shared/runtime/admin-route';
import { findKeys, own } from '../shared/runtime/config-nodes';
import { isVariable } from '../shared/setting-types';

/** The editor cannot see `keys`, so it sends `changes`, which the node works into them as it starts. */
interface Credentials {
  readonly keys?: string;
  readonly changes?: string;
}

/** As they are stored, with no environment variable filled in. */
function storedIn(RED: NodeAPI, id: string): Credentials {
  return { ...RED.nodes.getCredentials(id) };
}

function listToChange({ keys = '' }: Credentials): string {
  if (!isVariable(keys)) return keys;
  throw invalidInput('The list comes from an environment variable. Change it there.');
}

/**
 * Node-RED saves the result at the next deploy. Until then its file has the old list and the changes,
 * which give the same result at each start.
 */
function applyChanges(RED: NodeAPI, node: Node, id: string): string | undefined {
  const stored = storedIn(RED, id);
  if (!stored.changes) return undefined;
  let keys = stored.keys ?? '';
  try {
    const changes = parseChanges(stored.changes);
    keys = withoutKeys(listToChange(stored), changes.remove);
    keys = withChanges(keys, { ...changes, remove: [] });
  } catch (error) {
    node.error(`No key was added to the list. ${messageOf(error)}`);
  }
  void RED.nodes.addCredentials(id, { keys });
  return isVariable(keys) ? undefined : keys;
}

function namesIn({ names }: KeyStore): { count: number; names: string[] } {
  // A line such as "key = key" makes a name of a key.
  return { count: names.length, names: names.filter((name) => !looksLikeKey(name)) };
}

export default function register(RED: NodeAPI): void {
  // With `text` or `changes`, for a list that is being typed or not yet deployed.
  adminRoute(RED, 'post', 'keys/:id/names', 'nfc-keys.write', ({ id, body }) => {
    const [text, changes] = [textIn(body, 'text'), textIn(body, 'changes')];
    if (text !== undefined) return namesIn(parseKeyList(text));
    if (changes === undefined) return namesIn(findKeys(RED, id));
    findKeys(RED, id); // The credentials of other types of node are not ours to read.
    const stored = listToChange(storedIn(RED, id));
    const changed = parseKeyList(withChanges(stored, parseChanges(changes)));
    return { ...namesIn(changed), stored: removableIn(parseKeyList(stored)) };
  });

  RED.nodes.registerType(
    'nfc-keys',
    function (this: Node, saved: NodeDef & { _alias?: string }) {
      RED.nodes.createNode(this, saved);
      own(this, () => {
        // In a subflow, the credentials are those of the node that this one is an instance of.
        const changed = applyChanges(RED, this, saved._alias ?? saved.id);
        const keys = changed ?? (this.credentials as Credentials | undefined)?.keys;
        if (keys) return parseKeyList(keys);
        throw invalidInput(
          'The key list is empty. Enter the keys in the nfc-keys node: an imported flow comes without them.',
        );
      });
    },
    { credentials: { keys: { type: 'password' }, changes: { type: 'password' } } },
  );
}
