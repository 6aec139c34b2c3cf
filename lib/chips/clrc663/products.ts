import type { Product } from '../product';
import type { RegisterChip } from '../register-chip';
import { runLocalCommand } from './commands';
import { COMMAND } from './registers';

export const CLRC663_PRODUCTS = {
  clrc663: { ids: ['01'], technologies: ['A', 'B', 'F', 'V', 'M', 'E'] },
  mfrc631: { ids: ['C0'], technologies: ['A', 'B'] },
  mfrc630: { ids: ['80', 'C0'], technologies: ['A'] },
  slrc610: { ids: ['20'], technologies: ['V', 'M', 'E'] },
} as const satisfies Record<string, Product>;

/** The Version register names only the silicon. EEPROM byte 1 names the product. */
export function readProductId(chip: RegisterChip): Promise<Buffer> {
  return runLocalCommand(chip, COMMAND.readE2, [0x00, 0x01, 1]);
}
