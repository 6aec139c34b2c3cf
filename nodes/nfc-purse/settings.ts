import { INT32_MAX } from '../../lib/formats/numbers';
import { CHANGES } from '../../lib/purse/note';
import { MAX_HOLD_OFF_MS } from '../../lib/purse/recent-cards';
import {
  amount,
  block,
  cardReader,
  during,
  keys,
  onePerTap,
  operation,
  wait,
} from '../shared/settings';

const whenChanging = during(...CHANGES);

export const settings = {
  reader: cardReader,
  operation: { ...operation, value: 'pay', choices: [...CHANGES, 'balance'] },
  amount: { ...amount, min: 1, max: INT32_MAX, ...whenChanging },
  block: { ...block, value: 4 },
  keys,
  wait,
  onePerTap: { ...onePerTap, value: true, newestWins: CHANGES, ...whenChanging },
  backup: { ...block, fresh: '', icon: 'life-ring', optional: true, section: 'more' },
  holdOff: {
    value: 2000,
    icon: 'hand-paper-o',
    min: 0,
    max: MAX_HOLD_OFF_MS,
    unit: 'holdOff',
    section: 'more',
    ...whenChanging,
  },
} as const;
