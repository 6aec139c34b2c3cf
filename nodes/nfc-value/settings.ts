import { VALUE_OPERATIONS } from '../../lib/cards/classic/values';
import { INT32_MAX, INT32_MIN } from '../../lib/formats/numbers';
import {
  amount,
  block,
  cardReader,
  during,
  keys,
  obeyReset,
  onePerTap,
  operation,
  wait,
} from '../shared/settings';

const otherBlock = { ...block, fresh: '', optional: true } as const;
const int32 = { min: INT32_MIN, max: INT32_MAX };

export const settings = {
  reader: cardReader,
  operation: { ...operation, value: 'read', choices: VALUE_OPERATIONS },
  amount: { ...amount, ...int32, ...during('write', 'increment', 'decrement') },
  block,
  target: { ...otherBlock, icon: 'share', ...during('increment', 'decrement', 'copy') },
  backup: { ...otherBlock, icon: 'life-ring' },
  minimum: {
    value: '',
    fresh: 0,
    icon: 'level-down',
    ...int32,
    optional: true,
    ...during('write', 'decrement'),
  },
  keys,
  wait,
  onePerTap: {
    ...onePerTap,
    ...during('write', 'increment', 'decrement', 'copy'),
    newestWins: ['increment', 'decrement'],
  },
  obeyReset,
} as const;
