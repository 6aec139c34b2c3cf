import { MAX_WAIT_MS } from '../../lib/clock';
import { CARD_TYPES } from '../../lib/simulator/cards/catalog';
import { reader } from '../shared/settings';

export const settings = {
  reader,
  operation: { value: 'tap', choices: ['tap', 'place', 'remove'] },
  cardType: { value: 'classic-1k', choices: [...CARD_TYPES, 'dump'] },
  uid: { value: '', isHex: true },
  duration: { value: 500, min: 0, max: MAX_WAIT_MS },
} as const;
