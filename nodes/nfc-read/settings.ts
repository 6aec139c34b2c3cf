import { BANKS } from '../../lib/links/epc';
import {
  anyBlock,
  cardReader,
  count,
  felicaPlace,
  format,
  keys,
  obeyReset,
  wait,
} from '../shared/settings';

export const settings = {
  reader: cardReader,
  block: anyBlock,
  count,
  format,
  keys,
  wait,
  obeyReset,
  ...felicaPlace,
  bank: { value: 'user', icon: 'database', choices: BANKS, section: 'mode3' },
} as const;
