import type { Node, NodeAPI } from '@node-red/registry';
import { invalidInput, messageOf } from '../../../lib/errors';
import { parseChoice } from '../../../lib/formats/numbers';
import { parseUid } from '../../../lib/formats/uid';
import type { Reader } from '../../../lib/reader/reader';
import { USB_BUSES } from '../../../lib/settings/bus';
import { type AdminRequest, adminRoute, textIn } from '../../shared/runtime/admin-route';
import { findKeys, findReader } from '../../shared/runtime/config-nodes';
import { settings } from '../settings';
import type { ReaderOverview } from './answers';
import { listDevices, listUsbDevices } from './devices';
import { readMemory } from './read-memory';
import { testReader } from './test-reader';

const ENVIRONMENT_VARIABLE = /^\$[{(](\w+)[})]$/;

/** `deployed` holds the nfc-reader nodes that exist at the time of a request. */
export function addReaderRoutes(RED: NodeAPI, deployed: ReadonlySet<Node>): void {
  function overviewOf({ id, name = '' }: Node): ReaderOverview {
    try {
      const { reader, taps } = findReader(RED, id);
      return { id, name, information: reader.information, taps };
    } catch (error) {
      return { id, name, error: messageOf(error), taps: [] };
    }
  }

  const workingReaders = (): Reader[] =>
    [...deployed].flatMap((node) =>
      overviewOf(node).error ? [] : findReader(RED, node.id).reader,
    );

  /** As a deploy would resolve it. A flow's own variables are known once the reader is deployed. */
  function settingIn({ id, body }: AdminRequest, name: string): string | undefined {
    const text = typeof body[name] === 'number' ? String(body[name]) : textIn(body, name);
    const [, variable] = ENVIRONMENT_VARIABLE.exec(text ?? '') ?? [];
    if (variable === undefined) return text;
    const node = RED.nodes.getNode(id);
    const value = RED.util.evaluateNodeProperty(variable, 'env', node, {}) as string | number;
    if (value !== '') return String(value);
    throw invalidInput(`The variable ${variable} is not set. If a flow sets it, deploy first.`);
  }

  adminRoute(RED, 'get', 'readers', 'nfc-reader.read', () => [...deployed].map(overviewOf));

  adminRoute(RED, 'get', 'devices', 'nfc-reader.write', () => listDevices());

  adminRoute(RED, 'get', 'devices/:id', 'nfc-reader.write', ({ id }) =>
    listUsbDevices(parseChoice(id, 'The bus', USB_BUSES)),
  );

  adminRoute(RED, 'post', 'readers/:id/test', 'nfc-reader.write', (request) => {
    const typed = Object.keys(settings).map((name) => [name, settingIn(request, name)] as const);
    return testReader(Object.fromEntries(typed), workingReaders());
  });

  adminRoute(RED, 'post', 'readers/:id/memory', 'nfc-reader.write', ({ id, body }) => {
    const shared = findReader(RED, id);
    shared.reader.requireCardJobs();
    const keys = textIn(body, 'keys');
    const request = {
      uid: parseUid(body.uid),
      keys: keys === undefined ? undefined : findKeys(RED, keys),
      key: textIn(body, 'key'),
    };
    return shared.whileUsed(() => readMemory(shared.reader, request));
  });
}
