import type { SpiPort } from '../bus/ports';
import { read, write } from '../bus/register-bus';
import { SpiRegisters } from '../bus/spi-registers';
import type { Clock } from '../clock';
import type { ChipFamily } from './chip';

/** Each differs from the one before in several bits, and none is what a dead bus reads. */
const PATTERNS = Array.from({ length: 127 }, (_, index) => 1 + ((index * 85) % 254));

/** Writes patterns to a register. Gives the share of them that read back otherwise. */
export async function testWires(
  port: SpiPort,
  { dialect, register }: NonNullable<ChipFamily['wireTest']>,
  clock: Clock,
): Promise<number> {
  const accesses = PATTERNS.flatMap((pattern) => [write(register, pattern), read(register)]);
  const found = await new SpiRegisters(port, dialect, clock).run(accesses);
  return PATTERNS.filter((pattern, index) => found[index] !== pattern).length / PATTERNS.length;
}
