import type { Reading } from './reading';

type Commands = Partial<Record<number, string>>;

/** Memory is hidden: a FeliCa Lite's key and some tags' passwords are written like any block. */
const OPEN: Record<'V' | 'F', Commands> = {
  V: {
    0x01: 'inventory',
    0x02: 'stay quiet',
    0x25: 'select',
    0x26: 'reset to ready',
    0x2b: 'system information',
  },
  F: { 0x00: 'polling', 0x0c: 'request system code' },
};
const HIDDEN: Record<'V' | 'F', Commands> = {
  V: { 0x20: 'read', 0x21: 'write', 0x22: 'lock', 0x23: 'read blocks', 0x2c: 'lock status' },
  F: { 0x06: 'read', 0x08: 'write' },
};

/** Both technologies have their command in the second byte. */
export function readAddressed(technology: 'V' | 'F', data: Buffer): Reading {
  const layer = technology === 'V' ? 'iso15693' : 'felica';
  const [, code] = data;
  if (code === undefined) return { name: `${layer} next slot`, shown: 1, isOpen: true };
  // ISO 15693's commands for large tags are the plain ones plus 10.
  const plain = technology === 'V' && code >> 4 === 3 ? code - 0x10 : code;
  const open = OPEN[technology][plain];
  const name = `${layer} ${open ?? HIDDEN[technology][plain] ?? 'frame'}`;
  return { name, shown: open ? data.length : 2, isOpen: open !== undefined };
}
