import { allowDangerous, key, keys } from '../shared/settings';

export const settings = {
  file: { value: '', icon: 'file-o', optional: true },
  keys: { ...keys, section: 'secure' },
  key: { ...key, section: 'secure' },
  allowDangerous: { ...allowDangerous, section: 'secure' },
} as const;
