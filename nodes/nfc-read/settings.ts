import { anyBlock, cardReader, count, felicaPlace, format, keys, wait } from '../shared/settings';

export const settings = {
  reader: cardReader,
  block: anyBlock,
  count,
  format,
  keys,
  wait,
  ...felicaPlace,
} as const;
