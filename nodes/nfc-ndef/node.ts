import type { NodeAPI } from '@node-red/registry';
import {
  eraseNdef,
  formatNdef,
  lockNdef,
  readNdef,
  receiveNdef,
  sendNdef,
  writeNdef,
} from '../../lib/cards/ndef/operations';
import { encodeMessage } from '../../lib/formats/ndef/encode';
import { valueIn } from '../../lib/formats/ndef/value';
import { type PlanJob, registerCardNode } from '../shared/runtime/card-node';
import { recordsOf } from './content';
import { settings as table } from './settings';

const CHANGES = { format: formatNdef, erase: eraseNdef, lock: lockNdef };

const planJob: PlanJob<typeof table> = ({ settings, keys, node }) => {
  const { operation, allowDangerous } = settings;
  const options = { keys, key: keys && settings.key, allowDangerous };
  if (operation === 'format' || operation === 'erase' || operation === 'lock') {
    return (session) => CHANGES[operation](session, options);
  }
  if (operation === 'read' || operation === 'receive') {
    const read = operation === 'read' ? readNdef : receiveNdef;
    const isValue = settings.as === 'value';
    return async (session) => {
      const records = await read(session, options);
      return { payload: isValue ? valueIn(records) : records };
    };
  }
  const { kind } = settings;
  const isValue = kind === 'any' && settings.as === 'value';
  const { password } = (node.credentials as { password?: string } | undefined) ?? {};
  const message = encodeMessage(recordsOf(settings, password));
  return (session) => {
    if (kind === 'wifi') session.keyring.holdsSecret = true;
    if (operation === 'send') return sendNdef(session, { message });
    // The other kinds are for phones, which see nothing on a card that is not formatted.
    return writeNdef(session, { ...options, message, takesBlankCards: isValue });
  };
};

export default function register(RED: NodeAPI): void {
  const credentials = { password: { type: 'password' } } as const;
  registerCardNode(RED, 'nfc-ndef', table, planJob, { credentials });
}
