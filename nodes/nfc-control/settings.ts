import { LAST_SLOT } from '../../lib/keys/key-line';
import { CONFIG_ITEMS, CONTROL_OPERATIONS } from '../../lib/reader/control-request';
import { allowDangerous, block, cardJob, format, keys } from '../shared/settings';

const number = (min: number, max: number) => ({ value: '', min, max, optional: true }) as const;

export const settings = {
  reader: cardJob.reader,
  operation: { value: 'info', choices: CONTROL_OPERATIONS, neverAssumed: true },
  register: number(0, 0xffff),
  address: number(0, 0xffff),
  count: number(1, 1024),
  item: { value: '', choices: CONFIG_ITEMS },
  keys,
  key: { value: '' },
  slot: number(0, LAST_SLOT),
  keyType: { value: 'A', choices: ['A', 'B'] },
  block,
  format,
  allowDangerous,
} as const;
