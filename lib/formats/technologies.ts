export type Technology = 'A' | 'B' | 'F' | 'V' | 'M' | 'E';

export const TECHNOLOGIES = {
  A: { name: 'iso14443a', title: 'ISO 14443A', rates: [106, 212, 424, 848] },
  B: { name: 'iso14443b', title: 'ISO 14443B', rates: [106, 212, 424, 848] },
  F: { name: 'felica', title: 'FeliCa', rates: [212, 424] },
  V: { name: 'iso15693', title: 'ISO 15693', rates: [26] },
  M: { name: 'iso18000-3m3', title: 'ISO 18000-3 mode 3', rates: [106] },
  E: { name: 'icode-epc-uid', title: 'ICODE EPC/UID', rates: [53] },
} as const;

/** Their tags hold an Electronic Product Code. Only some reader chips have them, and only to read. */
export const isEpcTechnology = (technology: string): technology is 'M' | 'E' =>
  technology === 'M' || technology === 'E';

/** As in the reader's settings and in `msg.card.technology`. */
export type TechnologyName = (typeof TECHNOLOGIES)[Technology]['name'];
