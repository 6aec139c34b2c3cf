export type Technology = 'A' | 'B' | 'F' | 'V';

export const TECHNOLOGIES = {
  A: { name: 'iso14443a', title: 'ISO 14443A', rates: [106, 212, 424, 848] },
  B: { name: 'iso14443b', title: 'ISO 14443B', rates: [106, 212, 424, 848] },
  F: { name: 'felica', title: 'FeliCa', rates: [212, 424] },
  V: { name: 'iso15693', title: 'ISO 15693', rates: [26] },
} as const;

/** As in the reader's settings and in `msg.card.technology`. */
export type TechnologyName = (typeof TECHNOLOGIES)[Technology]['name'];
