import {
  allowDangerous,
  cardReader,
  content,
  during,
  key,
  keys,
  obeyReset,
  onePerTap,
  operation,
  wait,
} from '../shared/settings';

export const settings = {
  reader: cardReader,
  operation: { ...operation, value: 'read', choices: ['read', 'write', 'format', 'erase', 'lock'] },
  content: { ...content, ...during('write') },
  keys,
  key,
  wait,
  onePerTap: { ...onePerTap, ...during('write', 'format', 'erase', 'lock') },
  obeyReset,
  allowDangerous: { ...allowDangerous, ...during('write', 'format', 'lock') },
} as const;
