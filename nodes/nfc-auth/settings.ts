import { KEY_TYPES } from '../../lib/cards/classic/keys';
import { desfireLogin } from '../nfc-desfire/settings';
import { block, cardJob, keys } from '../shared/settings';

export const settings = {
  ...cardJob,
  keys,
  key: { value: '' },
  keyType: { value: 'any', choices: KEY_TYPES },
  // An Ultralight or NTAG has no blocks.
  block: { ...block, optional: true },
  ...desfireLogin,
  readUid: { value: false },
} as const;
