import type { Condition } from '../shared/setting-types';
import {
  allowDangerous,
  cardReader,
  content,
  during,
  flag,
  format,
  key,
  keys,
  obeyReset,
  onePerTap,
  operation,
  wait,
} from '../shared/settings';

const whileDumping = during('dump');
const whileSettingKeys = during('set-keys');
const withAccess = (...access: string[]): { when: Condition } => ({
  when: { ...whileSettingKeys.when, access },
});

export const settings = {
  reader: cardReader,
  operation: {
    ...operation,
    value: 'dump',
    choices: ['dump', 'restore', 'set-keys', 'personalize-uid'],
  },
  content: { ...content, ...during('restore') },
  format: {
    ...format,
    choices: [
      'buffer',
      'mct',
      'flipper',
      'eml',
      'proxmark-json',
      'proxmark-bin',
      'proxmark-bin-old',
    ],
    ...whileDumping,
  },
  includeKeys: { ...flag, ...whileDumping },
  fillUnknown: { ...flag, ...whileDumping },
  sectors: { value: '', icon: 'th', ...whileSettingKeys },
  keyA: { ...key, icon: 'key', ...whileSettingKeys },
  keyB: { ...key, icon: 'key', ...whileSettingKeys },
  access: {
    value: 'read-a-write-b',
    icon: 'lock',
    choices: ['factory', 'read-a-write-b', 'purse', 'read-only', 'read-only-forever', 'custom'],
    neverAssumed: true,
    ...whileSettingKeys,
  },
  rules: { value: '', icon: 'list', ...withAccess('custom') },
  allowFreeze: { ...flag, ...withAccess('read-only-forever', 'custom') },
  uidMode: {
    value: '',
    icon: 'id-card-o',
    choices: ['7-byte', '7-byte-shortcut', 'random', '4-byte'],
    neverAssumed: true,
    ...during('personalize-uid'),
  },
  keys,
  tryFactoryKey: flag,
  key: { ...key, ...during('dump', 'restore') },
  wait,
  onePerTap: { ...onePerTap, ...during('restore', 'set-keys', 'personalize-uid') },
  obeyReset,
  allowDangerous: { ...allowDangerous, ...during('restore', 'set-keys', 'personalize-uid') },
} as const;
