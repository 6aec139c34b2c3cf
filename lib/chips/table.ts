import type { Port } from '../bus/ports';
import type { Technology } from '../formats/technologies';
import type { ChipFamily } from './chip';
import { CLRC663_FAMILY } from './clrc663/family';
import { CLRC663_PRODUCTS } from './clrc663/products';
import { PN532_FAMILY } from './pn532/family';
import { RC500_FAMILY, RC500_PRODUCTS } from './rc500/family';
import { RC522_FAMILY } from './rc522/family';
import { RC522_PRODUCTS } from './rc522/products';

export interface ChipRow {
  readonly family: ChipFamily;
  readonly buses: readonly Port['kind'][];
  readonly technologies: readonly Technology[];
  /** Where it is not the usual 0x28. */
  readonly i2cAddress?: number;
}

const buses = ['spi', 'uart', 'i2c'] as const;

export const CHIPS = {
  clrc663: { family: CLRC663_FAMILY, buses, ...CLRC663_PRODUCTS.clrc663 },
  mfrc631: { family: CLRC663_FAMILY, buses, ...CLRC663_PRODUCTS.mfrc631 },
  mfrc630: { family: CLRC663_FAMILY, buses, ...CLRC663_PRODUCTS.mfrc630 },
  slrc610: { family: CLRC663_FAMILY, buses, ...CLRC663_PRODUCTS.slrc610 },
  pn512: { family: RC522_FAMILY, buses, ...RC522_PRODUCTS.pn512 },
  mfrc523: { family: RC522_FAMILY, buses, ...RC522_PRODUCTS.mfrc523 },
  mfrc522: { family: RC522_FAMILY, buses, ...RC522_PRODUCTS.mfrc522 },
  mfrc531: { family: RC500_FAMILY, buses: ['spi', 'parallel'], ...RC500_PRODUCTS.mfrc531 },
  mfrc530: { family: RC500_FAMILY, buses: ['spi', 'parallel'], ...RC500_PRODUCTS.mfrc530 },
  mfrc500: { family: RC500_FAMILY, buses: ['parallel'], ...RC500_PRODUCTS.mfrc500 },
  pn532: { family: PN532_FAMILY, buses, technologies: ['A', 'B', 'F'], i2cAddress: 0x24 },
} as const satisfies Record<string, ChipRow>;

export type ChipName = keyof typeof CHIPS;
export const CHIP_NAMES = Object.keys(CHIPS) as ChipName[];
