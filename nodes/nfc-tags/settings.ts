import { key, keys } from '../shared/settings';

export const settings = {
  file: { value: '', icon: 'file-o', optional: true },
  keys: { ...keys, section: 'secure' },
  key: { ...key, section: 'secure' },
  // A flow that is written by hand asks for a secure list with `keys` and `key` alone.
  allowDangerous: { value: true, fresh: false, section: 'secure' },
} as const;
