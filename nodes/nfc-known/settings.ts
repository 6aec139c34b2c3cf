import { UID_FORMATS } from '../../lib/formats/uid';
import { cardReader, during, flag, operation } from '../shared/settings';

const enrol = during('enrol');
const nextCard = { ...enrol, section: 'nextCard' } as const;

export const settings = {
  tags: { value: '', icon: 'address-book-o', type: 'nfc-tags', required: true },
  operation: { ...operation, value: 'check', choices: ['check', 'enrol', 'revoke', 'list'] },
  uidFormat: {
    value: 'hex',
    icon: 'id-card-o',
    choices: UID_FORMATS,
    ...during('check', 'enrol', 'revoke'),
  },
  follow: { ...flag, ...during('check') },
  tagName: { value: '', icon: 'user', optional: true, ...during('enrol', 'revoke') },
  tagData: { value: '', icon: 'pencil', isContent: true, optional: true, ...enrol },
  until: { value: '', icon: 'calendar', isContent: true, optional: true, ...enrol },
  tagState: { value: 'keep', icon: 'toggle-on', choices: ['keep', 'on', 'off'], ...enrol },
  factoryKeys: { ...flag, ...during('revoke') },
  next: { ...flag, ...enrol },
  within: { value: 30, icon: 'clock-o', min: 1, max: 3600, unit: 'seconds', ...nextCard },
  reader: { ...cardReader, ...nextCard },
} as const;
