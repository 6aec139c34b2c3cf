import {
  allowDangerous,
  anyBlock,
  cardReader,
  content,
  count,
  felicaPlace,
  format,
  keys,
  obeyReset,
  onePerTap,
  wait,
} from '../shared/settings';

export const settings = {
  reader: cardReader,
  content,
  block: anyBlock,
  // 0 is as many as it takes. Were it empty, an old flow would take the msg.count of a read.
  count: { ...count, value: 0, fresh: '', min: 0, optional: true },
  format,
  keys,
  wait,
  onePerTap,
  obeyReset,
  allowDangerous,
  ...felicaPlace,
} as const;
