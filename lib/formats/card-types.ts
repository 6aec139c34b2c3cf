import { CLASSIC_BLOCK_COUNTS, type ClassicType } from './classic-layout';
import { TYPE2_PRODUCTS, type Type2Type } from './type2-products';

/** `type2` is a tag like an Ultralight whose product is not known. */
export const CARD_TYPE_NAMES = [
  ...(Object.keys(CLASSIC_BLOCK_COUNTS) as ClassicType[]),
  ...(Object.keys(TYPE2_PRODUCTS) as Type2Type[]),
  'type2',
  'plus',
  'desfire',
  'desfire-light',
  'ntag4xx',
  'iso14443-4',
  'icode-slix',
  'icode-slix2',
  'iso15693',
  'felica',
  'felica-lite',
  'iso18000-3m3',
  'icode-epc',
  'icode-uid',
  'nfc-dep',
  'unknown',
] as const;

/** The values of `msg.card.type`. */
export type CardType = (typeof CARD_TYPE_NAMES)[number];

/** `type2` stands for the whole Ultralight family here: only asking the tag tells them apart. */
export function cardTypeOfSak(sak: number): CardType {
  // Infineon sets bit 80. A chip with ISO 14443-4 or NFC-DEP as well (20, 40) still acts as a Classic.
  switch (sak & 0x1f) {
    case 0x09:
      return 'classic-mini';
    case 0x01:
    case 0x08:
      return 'classic-1k';
    case 0x19:
      return 'classic-2k';
    case 0x18:
      return 'classic-4k';
    case 0x10:
    case 0x11:
      return 'plus';
    default:
      if (sak & 0x20) return 'iso14443-4';
      if (sak === 0x40) return 'nfc-dep';
      return sak === 0 ? 'type2' : 'unknown';
  }
}
