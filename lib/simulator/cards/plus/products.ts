import type { ClassicProduct } from '../classic/products';

export type Level = 0 | 1 | 3;

export interface PlusProduct extends ClassicProduct {
  readonly chip: 'S' | 'X' | 'SE' | 'EV1';
  readonly ats: string;
  /** The level that a new simulated card is in. */
  readonly level: Level;
}

const ATS_START = '0C75778002';
const K2 = { blocks: 128, sak: 0x08, atqa: 0x0004, level: 3 } as const;
const X = { ...K2, chip: 'X', ats: `${ATS_START}C1052F2F01BCD6` } as const;

/** `sak` is that of level 1. */
export const PLUS_PRODUCTS = {
  'plus-s': { ...K2, chip: 'S', ats: `${ATS_START}C1052F2F0035C7`, defaultUid: '04505D1A530380' },
  'plus-x': { ...X, blocks: 256, sak: 0x18, atqa: 0x0002, defaultUid: '04505D1A580380' },
  'plus-se': {
    ...K2,
    blocks: 64,
    chip: 'SE',
    ats: `${ATS_START}C105213000F6D1`,
    defaultUid: '04505D1A5E0380',
  },
  'plus-ev1': { ...X, chip: 'EV1', defaultUid: '04505D1AE10380' },
  'plus-x-level0': { ...X, level: 0, defaultUid: '04505D1A580080' },
  'plus-x-level1': { ...X, level: 1, defaultUid: '04505D1A580180' },
} satisfies Record<string, PlusProduct>;
