import { MAX_WAIT_MS } from '../../lib/clock';
import { CARD_TYPES } from '../../lib/simulator/cards/catalog';
import { during, reader } from '../shared/settings';

export const settings = {
  reader,
  operation: { value: 'tap', icon: 'wrench', choices: ['tap', 'place', 'remove'] },
  cardType: { value: 'classic-1k', icon: 'credit-card', choices: [...CARD_TYPES, 'dump'] },
  uid: { value: '', icon: 'id-card-o', isHex: true, optional: true },
  duration: { value: 500, icon: 'clock-o', min: 0, max: MAX_WAIT_MS, ...during('tap') },
} as const;
