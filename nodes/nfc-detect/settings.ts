import { UID_FORMATS } from '../../lib/formats/uid';
import { reader } from '../shared/settings';

export const settings = {
  reader,
  uidFormat: { value: 'hex', icon: 'id-card-o', choices: UID_FORMATS },
  cardTypes: { value: '', icon: 'filter' },
  reportResting: { value: true, fresh: false },
} as const;
