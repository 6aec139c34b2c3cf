import { INT32_MAX } from '../../lib/formats/numbers';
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
  obeyReset,
  onePerTap,
  operation,
  wait,
} from '../shared/settings';

const OPERATIONS = [
  'read',
  'write',
  'read-value',
  'credit',
  'debit',
  'limited-credit',
  'read-records',
  'write-record',
  'clear-records',
  'transaction',
  'files',
  'file-settings',
  'create-file',
  'change-file-settings',
  'delete-file',
  'key-settings',
  'key-version',
  'change-key',
  'change-key-settings',
  'applications',
  'create-application',
  'delete-application',
  'version',
  'uid',
  'free-memory',
  'format',
] as const;
type Operation = (typeof OPERATIONS)[number];

/** Operations on the card as a whole. */
export const ON_CARD_LEVEL: readonly Operation[] = [
  'version',
  'free-memory',
  'applications',
  'create-application',
  'delete-application',
  'format',
];
/** The card tells these to anyone. */
export const WITHOUT_KEYS: readonly Operation[] = ['version', 'free-memory', 'key-version'];

const ONLY_READING: readonly Operation[] = [
  ...WITHOUT_KEYS,
  'read',
  'read-value',
  'read-records',
  'files',
  'file-settings',
  'key-settings',
  'applications',
  'uid',
];
const ON_DATA = ['read', 'write', 'read-records', 'write-record'];
const CHANGING_VALUES = ['credit', 'debit', 'limited-credit'];
const ON_CONTENTS = [...ON_DATA, 'read-value', ...CHANGING_VALUES];
const ON_FILES = [
  'clear-records',
  'file-settings',
  'create-file',
  'change-file-settings',
  'delete-file',
];

const unless = (...others: readonly Operation[]): ReturnType<typeof during> =>
  during(...OPERATIONS.filter((one) => !others.includes(one)));
const withLogin = unless(...WITHOUT_KEYS);

/** How a DESFire's key is addressed, here and in nfc-auth. */
export const desfireLogin = {
  application: { value: '', icon: 'folder-o', isHex: true },
  keyNumber: { value: '', icon: 'hashtag', min: 0, max: 13, optional: true },
  scheme: { value: 'auto', icon: 'sign-in', choices: ['auto', 'aes', 'ev2', 'iso', 'legacy'] },
} as const;

/** What a step of a transaction can set, too. */
export const fileAccess = {
  file: { value: '', icon: 'file-o', min: 0, max: 31, ...during(...ON_CONTENTS, ...ON_FILES) },
  offset: { value: 0, icon: 'indent', min: 0, max: 0xffffff, ...during(...ON_DATA) },
  format: { ...format, ...during(...ON_DATA, 'transaction') },
  mode: {
    value: 'auto',
    icon: 'shield',
    choices: ['auto', 'plain', 'maced', 'enciphered'],
    ...during(...ON_CONTENTS, 'transaction'),
  },
} as const;

export const settings = {
  reader: cardReader,
  operation: { ...operation, value: 'read', choices: OPERATIONS },
  content: {
    ...content,
    ...during(
      'write',
      'write-record',
      'transaction',
      'create-file',
      'change-file-settings',
      'change-key-settings',
      'create-application',
    ),
  },
  amount: { ...amount, max: INT32_MAX, ...during(...CHANGING_VALUES) },
  application: {
    ...desfireLogin.application,
    ...unless('version', 'free-memory', 'applications', 'format'),
  },
  ...fileAccess,
  count: { ...count, value: '', max: 0x8000, optional: true, ...during('read', 'read-records') },
  keys: { ...keys, ...withLogin },
  key: { ...key, ...withLogin },
  keyNumber: { ...desfireLogin.keyNumber, ...unless(...WITHOUT_KEYS, ...ON_CARD_LEVEL) },
  scheme: { ...desfireLogin.scheme, ...withLogin },
  targetKeyNumber: {
    ...desfireLogin.keyNumber,
    icon: 'crosshairs',
    ...during('change-key', 'key-version'),
  },
  newKey: { value: '', icon: 'bookmark', ...during('change-key') },
  oldKey: { ...key, icon: 'history', ...during('change-key') },
  wait,
  onePerTap: {
    ...onePerTap,
    ...unless(...ONLY_READING),
    newestWins: [...CHANGING_VALUES, 'transaction'],
  },
  obeyReset,
  allowDangerous: {
    ...allowDangerous,
    ...during(
      'clear-records',
      'transaction',
      'change-file-settings',
      'delete-file',
      'change-key',
      'change-key-settings',
      'delete-application',
      'format',
    ),
  },
} as const;

export const unlessAuto = <Choice extends string>(choice: Choice | 'auto'): Choice | undefined =>
  choice === 'auto' ? undefined : choice;
