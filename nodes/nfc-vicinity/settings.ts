import {
  allowDangerous,
  cardReader,
  content,
  count,
  during,
  obeyReset,
  onePerTap,
  operation,
  wait,
} from '../shared/settings';

export const settings = {
  reader: cardReader,
  operation: {
    ...operation,
    value: 'info',
    choices: ['info', 'lock-status', 'lock', 'write-afi', 'lock-afi', 'write-dsfid', 'lock-dsfid'],
  },
  content: { ...content, ...during('write-afi', 'write-dsfid') },
  // A lock is for good, so a new node suggests no block.
  block: { value: '', icon: 'th-list', min: 0, max: 255, ...during('lock') },
  count: { ...count, ...during('lock') },
  wait,
  onePerTap: {
    ...onePerTap,
    ...during('lock', 'write-afi', 'lock-afi', 'write-dsfid', 'lock-dsfid'),
  },
  obeyReset,
  allowDangerous: { ...allowDangerous, ...during('lock', 'lock-afi', 'lock-dsfid') },
} as const;
