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
} as const;
