import { keepsUpWithMode3, tooSlowForMode3 } from '../chips/epc';
import { type ChipRow, CHIPS } from '../chips/table';
import { unsupported } from '../errors';
import { isEpcTechnology, type Technology } from '../formats/technologies';
import { isUsbBus, type Wiring } from './bus';

/** Refuses technologies that this bus would never find. The chip `auto` is checked once it is known. */
export function requireReach(chosen: readonly Technology[], wiring: Wiring): void {
  const { chip, bus, wire, speed } = wiring;
  if (bus === 'pcsc' && chosen.every(isEpcTechnology)) {
    throw unsupported(
      'A USB reader finds neither ISO 18000-3 mode 3 tags nor ICODE EPC/UID labels. Use a CLRC663 or SLRC610, or untick them.',
    );
  }
  if (isUsbBus(bus) || chip === 'auto' || !chosen.includes('M')) return;
  const { technologies }: ChipRow = CHIPS[chip];
  if (technologies.includes('M') && !keepsUpWithMode3(wire, speed)) throw tooSlowForMode3();
}
