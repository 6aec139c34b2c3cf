import { KEY_TYPES } from '../../lib/cards/classic/keys';
import { desfireLogin } from '../nfc-desfire/settings';
import { block, cardReader, flag, key, keys, obeyReset, wait } from '../shared/settings';

const section = 'desfire';

export const settings = {
  reader: cardReader,
  keys,
  key,
  allowPublicKeys: { value: true, fresh: false },
  keyType: { value: 'any', icon: 'unlock-alt', choices: [...KEY_TYPES, 'plus-level-1'] },
  // An Ultralight or NTAG has no blocks.
  block: { ...block, optional: true, when: { keyType: KEY_TYPES } },
  wait,
  obeyReset,
  application: { ...desfireLogin.application, optional: true, section },
  keyNumber: { ...desfireLogin.keyNumber, section },
  scheme: { ...desfireLogin.scheme, section },
  readUid: { ...flag, section },
} as const;
