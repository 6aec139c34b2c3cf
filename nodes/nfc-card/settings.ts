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
const LEVEL_CHANGES = ['personalize-plus', 'switch-level'] as const;
const whileNamingKeys = during('set-keys', ...LEVEL_CHANGES);
const whileChanging = during('restore', 'set-keys', 'personalize-uid', ...LEVEL_CHANGES);
const withAccess = (...access: string[]): { when: Condition } => ({
  when: { ...whileSettingKeys.when, access },
});

export const settings = {
  reader: cardReader,
  operation: {
    ...operation,
    value: 'dump',
    choices: ['dump', 'restore', 'set-keys', 'personalize-uid', ...LEVEL_CHANGES],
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
  keyA: { ...key, icon: 'key', ...whileNamingKeys },
  keyB: { ...key, icon: 'key', ...whileNamingKeys },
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
  tryFactoryKey: { ...flag, ...during('dump', 'restore', 'set-keys', 'personalize-uid') },
  key: { ...key, ...during('dump', 'restore', ...LEVEL_CHANGES) },
  wait,
  onePerTap: { ...onePerTap, ...whileChanging },
  obeyReset,
  allowDangerous: { ...allowDangerous, ...whileChanging },
} as const;
