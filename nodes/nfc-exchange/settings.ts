import {
  allowDangerous,
  cardReader,
  content,
  obeyReset,
  onePerTap,
  wait,
} from '../shared/settings';

export const settings = {
  reader: cardReader,
  mode: { value: 'apdu', icon: 'exchange', choices: ['apdu', 'raw', 'peer'] },
  content,
  timeout: { value: 20, icon: 'hourglass-o', min: 1, max: 3000, when: { mode: ['raw'] } },
  wait,
  onePerTap,
  obeyReset,
  allowDangerous,
} as const;
