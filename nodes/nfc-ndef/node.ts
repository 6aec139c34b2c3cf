import type { NodeAPI } from '@node-red/registry';
import {
  eraseNdef,
  formatNdef,
  lockNdef,
  readNdef,
  writeNdef,
} from '../../lib/cards/ndef/operations';
import { encodeMessage } from '../../lib/formats/ndef/encode';
import { registerCardNode } from '../shared/runtime/card-node';
import { settings as table } from './settings';

const CHANGES = { format: formatNdef, erase: eraseNdef, lock: lockNdef };

export default function register(RED: NodeAPI): void {
  registerCardNode(RED, 'nfc-ndef', table, ({ settings, keys }) => {
    const { operation, allowDangerous } = settings;
    const options = { keys, key: keys && settings.key, allowDangerous };
    if (operation === 'read') {
      return async (session) => ({ payload: await readNdef(session, options) });
    }
    if (operation !== 'write') return (session) => CHANGES[operation](session, options);
    const message = encodeMessage(settings.content);
    return (session) => writeNdef(session, { ...options, message });
  });
}
