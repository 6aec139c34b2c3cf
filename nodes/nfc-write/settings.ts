import {
  allowDangerous,
  anyBlock,
  cardReader,
  content,
  felicaPlace,
  format,
  keys,
  wait,
} from '../shared/settings';

export const settings = {
  reader: cardReader,
  content,
  block: anyBlock,
  format,
  keys,
  wait,
  allowDangerous,
  ...felicaPlace,
} as const;
