import { invalidInput } from '../../../errors';
import type { CardOptions } from '../options';
import { TYPE2_PRODUCTS, type Type2Product } from './products';

const { ntag213, ntag215, ntag216 } = TYPE2_PRODUCTS;

/**
 * Other makers' stickers, and NXP's rarer ones. Of the `plain` ones only the size and the version
 * follow a source: their locks stand for "another layout", and their configuration does nothing.
 */
export const TYPE2_COMPATIBLES = {
  'fudan-144': { ...ntag213, version: undefined, defaultUid: '1D2144C9071080' },
  'fudan-504': { ...ntag215, version: undefined, defaultUid: '1D2504C9071080' },
  'fudan-888': { ...ntag216, version: undefined, defaultUid: '1D2888C9071080' },
  'feiju-213': { ...ntag213, version: '0053040201000F03', defaultUid: '5362137A4E5F80' },
  'ntag213-tt': {
    ...ntag213,
    pages: 46,
    extraPages: 1,
    version: '0004040203000F03',
    defaultUid: '0463137A4E5F80',
  },
  'ntag210-micro': {
    family: 'plain',
    pages: 16,
    defaultUid: '0463107A4E5F80',
    version: '0004040102000B03',
    content: 'E11006000300FE',
  },
  'ultralight-nano': {
    family: 'plain',
    pages: 14,
    defaultUid: '0455406B2C3D80',
    version: '0004030102000B03',
  },
  'ntag-i2c-1k': {
    family: 'plain',
    pages: 0xea,
    holes: [0xe3, 0xe4, 0xe5, 0xe6, 0xe7],
    defaultUid: '0464017A4E5F80',
    dynamicLock: { page: 0xe2, pagesPerBit: 16 },
    version: '0004040502011303',
    content: 'E1106D000300FE',
  },
  // Only its first sector.
  'ntag-i2c-plus-2k': {
    family: 'plain',
    pages: 0xea,
    defaultUid: '0464027A4E5F80',
    dynamicLock: { page: 0xe2, pagesPerBit: 16 },
    version: '0004040502021503',
    content: 'E110EA000300FE',
  },
  'ntag223-dna': {
    family: 'plain',
    pages: 0x3c,
    defaultUid: '0462237A4E5F80',
    dynamicLock: { page: 0x28, pagesPerBit: 2 },
    version: '0004040204000F03',
    content: 'E11012000300FE',
  },
  'ntag224-dna': {
    family: 'plain',
    pages: 0x4c,
    defaultUid: '0462247A4E5F80',
    dynamicLock: { page: 0x38, pagesPerBit: 4 },
    version: '0004040205001003',
    content: 'E1101A000300FE',
  },
  st25tn01k: {
    family: 'plain',
    pages: 64,
    defaultUid: '0225017A4E5F80',
    dynamicLock: { page: 0x2c, pagesPerBit: 2 },
    content: 'E11014000300FE',
  },
  'my-d-move': {
    family: 'plain',
    pages: 38,
    defaultUid: '0532017A4E5F80',
    dynamicLock: { page: 0x24, pagesPerBit: 2 },
    content: 'E11010000300FE',
  },
} satisfies Record<string, Type2Product>;

/** A tag with nothing but pages, as many as the options say. */
export function genericType2({ blockCount: pages = 64, memory }: CardOptions): Type2Product {
  if (!Number.isInteger(pages) || pages < 4 || pages > 256) {
    throw invalidInput("The card's blockCount must be a whole number from 4 to 256.");
  }
  const size = Buffer.of((pages - 4) >> 1).toString('hex');
  const content = memory ? undefined : `E110${size}000300FE`;
  return { family: 'plain', pages, defaultUid: '7F02007A4E5F80', content };
}
