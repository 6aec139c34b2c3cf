import type { NodeAPI } from '@node-red/registry';
import { operateValue } from '../../lib/cards/classic/values';
import { INT32_MAX, parseInteger } from '../../lib/formats/numbers';
import { registerCardNode } from '../shared/runtime/card-node';
import { okStatus } from '../shared/runtime/status';
import { settings as table } from './settings';

export default function register(RED: NodeAPI): void {
  registerCardNode(RED, 'nfc-value', table, ({ settings, keys }) => {
    const { operation, block, backup } = settings;
    const isAny = (...operations: (typeof operation)[]): boolean => operations.includes(operation);
    const amount = isAny('read', 'copy') ? undefined : settings.amount;
    if (isAny('increment', 'decrement')) parseInteger(amount, 'The amount', 0, INT32_MAX);
    const target = isAny('read', 'write') ? undefined : settings.target;
    const minimum = isAny('write', 'decrement') ? settings.minimum : undefined;
    const job = { operation, block, amount, target, backup, minimum, keys };
    return async (session) => {
      const value = await operateValue(session, job);
      return { payload: value, status: okStatus(String(value)) };
    };
  });
}
