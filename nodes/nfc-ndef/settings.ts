import type { Condition } from '../shared/setting-types';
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

const writing = (...kind: readonly string[]): { when: Condition } => ({
  when: { operation: ['write', 'send'], kind },
});
const contactDetail = { value: '', optional: true, ...writing('contact') } as const;

export const settings = {
  reader: cardReader,
  operation: {
    ...operation,
    value: 'read',
    choices: ['read', 'write', 'format', 'erase', 'lock', 'receive', 'send'],
  },
  kind: {
    value: 'any',
    icon: 'th-large',
    choices: ['any', 'link', 'text', 'wifi', 'contact'],
    ...during('write', 'send'),
  },
  as: {
    value: 'records',
    fresh: 'value',
    icon: 'file-text-o',
    choices: ['value', 'records'],
    ...during('read', 'write', 'receive', 'send'),
  },
  content: { ...content, ...writing('any', 'link', 'text') },
  ssid: { value: '', icon: 'wifi', ...writing('wifi') },
  security: { value: 'wpa2', icon: 'shield', choices: ['wpa2', 'open'], ...writing('wifi') },
  contactName: { value: '', icon: 'user', ...writing('contact') },
  phone: { ...contactDetail, icon: 'phone' },
  email: { ...contactDetail, icon: 'envelope-o' },
  organisation: { ...contactDetail, icon: 'building-o' },
  website: { ...contactDetail, icon: 'globe' },
  keys,
  key,
  wait,
  onePerTap: { ...onePerTap, ...during('write', 'format', 'erase', 'lock', 'send') },
  obeyReset,
  allowDangerous: { ...allowDangerous, ...during('write', 'format', 'lock') },
} as const;
