import type { NodeAPI } from '@node-red/registry';
import type { ControlRequest } from '../../lib/reader/control-request';
import { registerReaderNode } from '../shared/runtime/reader-node';
import { okStatus } from '../shared/runtime/status';
import { settings as table } from './settings';

export default function register(RED: NodeAPI): void {
  registerReaderNode(RED, 'nfc-control', table, async ({ settings, msg, reader, target, keys }) => {
    // Not a copy: a setting is checked only if the operation reads it.
    const request: ControlRequest = Object.defineProperty(settings, 'payload', {
      get: () => settings.content,
    });
    const { allowDangerous } = settings;
    const result = await reader.control(request, { ...target, keys, allowDangerous });
    if (result !== undefined) msg.payload = result;
    return { status: okStatus(RED._(`does.${settings.operation}`)) };
  });
}
