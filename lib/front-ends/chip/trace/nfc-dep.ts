import type { Technology } from '../../../formats/technologies';
import type { Reading } from './reading';

const COMMANDS: Partial<Record<number, string>> = {
  0x00: 'activation',
  0x04: 'rate change',
  0x08: 'deselect',
  0x0a: 'release',
};
/** By the high nibble of PFB. */
const EXCHANGES: Partial<Record<number, string>> = {
  0x0: 'data',
  0x1: 'data part',
  0x4: 'ack',
  0x5: 'nack',
  0x8: 'attention',
  0x9: 'more time',
};
const DEP = 0x06;

/** Data can hold a password, and every frame of an exchange can be answered with data. */
export function readNfcDep(technology: Technology, data: Buffer): Reading | undefined {
  if (technology !== 'F' && (technology !== 'A' || data[0] !== 0xf0)) return undefined;
  const start = technology === 'A' ? 1 : 0;
  const [length, direction, code = -1, pfb = -1] = data.subarray(start);
  if (length !== data.length - start || direction !== 0xd4) return undefined;
  const name = code === DEP ? EXCHANGES[pfb >> 4] : COMMANDS[code];
  if (!name) return undefined;
  const isOpen = code !== DEP;
  return { name: `nfc-dep ${name}`, shown: isOpen ? data.length : start + 4, isOpen };
}
