import type { NodeAPI } from '@node-red/registry';
import {
  eraseNdef,
  formatNdef,
  lockNdef,
  readNdef,
  writeNdef,
} from '../../lib/cards/ndef/operations';
import type { CardSession } from '../../lib/cards/session';
import { encodeMessage } from '../../lib/formats/ndef/encode';
import { valueIn } from '../../lib/formats/ndef/value';
import { type ReaderRequest, registerReaderNode } from '../shared/runtime/reader-node';
import { runOnCard } from '../shared/runtime/run-on-card';
import { okStatus } from '../shared/runtime/status';
import { recordsOf } from './content';
import { settings as table } from './settings';

const CHANGES = { format: formatNdef, erase: eraseNdef, lock: lockNdef };

/** Only a read gives a payload. */
type Job = (session: CardSession) => Promise<unknown>;

function planJob({ settings, keys, node }: ReaderRequest<typeof table>): Job {
  const { operation, allowDangerous } = settings;
  const options = { keys, key: keys && settings.key, allowDangerous };
  if (operation !== 'read' && operation !== 'write') {
    return (session) => CHANGES[operation](session, options);
  }
  if (operation === 'read') {
    const isValue = settings.as === 'value';
    return async (session) => {
      const records = await readNdef(session, options);
      return isValue ? valueIn(records) : records;
    };
  }
  const { kind } = settings;
  const isValue = kind === 'any' && settings.as === 'value';
  const { password } = (node.credentials as { password?: string } | undefined) ?? {};
  const message = encodeMessage(recordsOf(settings, password));
  return (session) => {
    if (kind === 'wifi') session.keyring.holdsSecret = true;
    // The other kinds are for phones, which see nothing on a card that is not formatted.
    return writeNdef(session, { ...options, message, takesBlankCards: isValue });
  };
}

/** Node-RED takes a type's credentials only as the type is registered. */
function withPassword(RED: NodeAPI): NodeAPI {
  const registerType: NodeAPI['nodes']['registerType'] = (type, create) =>
    RED.nodes.registerType(type, create as never, {
      credentials: { password: { type: 'password' } },
    });
  return { ...RED, nodes: { ...RED.nodes, registerType } };
}

export default function register(RED: NodeAPI): void {
  registerReaderNode(withPassword(RED), 'nfc-ndef', table, async (request) => {
    const { msg } = request;
    const result = await runOnCard(request, planJob(request));
    if (result !== undefined) msg.payload = result;
    return { status: okStatus(RED._('status.done')) };
  });
}
