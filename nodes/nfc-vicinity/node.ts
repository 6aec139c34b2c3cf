import type { NodeAPI } from '@node-red/registry';
import {
  lockBlocks,
  lockIdentifier,
  lockStatus,
  systemInformation,
  writeIdentifier,
} from '../../lib/cards/vicinity/operations';
import { parseInteger } from '../../lib/formats/numbers';
import { registerCardNode } from '../shared/runtime/card-node';
import { settings as table } from './settings';

export default function register(RED: NodeAPI): void {
  registerCardNode(RED, 'nfc-vicinity', table, ({ settings }) => {
    const { operation, allowDangerous } = settings;
    const name = operation.endsWith('afi') ? 'afi' : 'dsfid';
    switch (operation) {
      case 'info':
        return async (session) => ({ payload: await systemInformation(session) });
      case 'lock-status':
        return async (session) => ({ payload: await lockStatus(session) });
      case 'lock': {
        const { block, count } = settings;
        return (session) => lockBlocks(session, { block, count, allowDangerous });
      }
      case 'write-afi':
      case 'write-dsfid': {
        const value = parseInteger(settings.content, `The ${name.toUpperCase()}`, 0, 255);
        return (session) => writeIdentifier(session, { name, value });
      }
      case 'lock-afi':
      case 'lock-dsfid':
        return (session) => lockIdentifier(session, { name, allowDangerous });
    }
  });
}
