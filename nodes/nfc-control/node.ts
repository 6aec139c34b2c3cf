import type { NodeAPI } from '@node-red/registry';
import type { ControlRequest } from '../../lib/reader/control-request';
import { readSettings } from '../shared/runtime/read-settings';
import { registerReaderNode } from '../shared/runtime/reader-node';
import { okStatus } from '../shared/runtime/status';
import { settings as table } from './settings';

export default function register(RED: NodeAPI): void {
  registerReaderNode(RED, 'nfc-control', async ({ saved, msg, closed, reader, uid, keys }) => {
    const settings = readSettings(table, saved, msg);
    // Not a copy: a setting is checked only if the operation reads it.
    const request: ControlRequest = Object.assign(settings, { payload: msg.payload });
    const { allowDangerous } = settings;
    const result = await reader.control(request, { keys, allowDangerous, uid, signal: closed });
    if (result !== undefined) msg.payload = result;
    return { status: okStatus(RED._(`does.${settings.operation}`)) };
  });
}
