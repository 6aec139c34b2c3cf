import { MAX_COUNT } from '../../lib/cards/type2/counters';
import {
  allowDangerous,
  amount,
  cardReader,
  content,
  count,
  during,
  format,
  key,
  keys,
  operation,
  wait,
} from '../shared/settings';

const READS = ['read', 'fast-read'];
const WRITES = ['write', 'compatibility-write'];

export const settings = {
  reader: cardReader,
  operation: {
    ...operation,
    value: 'read',
    choices: [
      'read',
      'fast-read',
      'write',
      'compatibility-write',
      'version',
      'signature',
      'read-counter',
      'increment-counter',
      'check-tearing',
      'authenticate',
      'protect',
      'unprotect',
      'set-key',
    ],
  },
  content: { ...content, ...during(...WRITES) },
  amount: { ...amount, max: MAX_COUNT, ...during('increment-counter') },
  page: {
    value: '',
    fresh: 4,
    icon: 'th-list',
    min: 0,
    max: 255,
    hint: 'page',
    ...during(...READS, ...WRITES, 'protect'),
  },
  count: { ...count, value: 4, ...during(...READS) },
  format: { ...format, ...during(...READS, ...WRITES) },
  counter: {
    ...count,
    value: 2,
    min: 0,
    max: 2,
    ...during('read-counter', 'increment-counter', 'check-tearing'),
  },
  protection: {
    value: 'write',
    icon: 'lock',
    choices: ['write', 'read-write'],
    ...during('protect'),
  },
  attempts: { value: 0, icon: 'ban', min: 0, max: 7, ...during('protect') },
  keys,
  key,
  newKey: { ...key, icon: 'bookmark', ...during('protect', 'set-key') },
  wait,
  allowDangerous: { ...allowDangerous, ...during(...WRITES, 'protect', 'unprotect', 'set-key') },
} as const;
