import { parseHex } from '../../formats/hex';
import { TECHNOLOGIES } from '../../formats/technologies';
import type { ChipInfo } from '../chip-info';
import { type Protocol, requireProtocol } from '../protocol';
import type { Settings } from '../register-chip';
import { FIELD_ON, REG } from './registers';

const PLUS_VERSION = 0x1a;
const FIRST_NUMBERS = { A: 0, B: 4, F: 8, V: 10 };

/**
 * By protocol number: registers 28 to 39, which LoadProtocol leaves alone, and the analogue values
 * of the older silicon. Only the newer has the sets in EEPROM, where users may overwrite them, so
 * they are always written from here.
 */
const SETS = [
  ['8E 12 39 0A 18 18 08 21 00 C0 12 CF 00 04 90 5C 12 0A', '8E 15 11 06 27 3F 0A'],
  ['8E D2 11 0A 18 18 08 10 00 C0 12 CF 00 05 90 3C 12 0B', '8E 12 11 06 10 3F 02'],
  ['8F DE 11 0F 18 18 08 07 00 C0 12 CF 00 06 90 2B 12 0B', '8E 12 11 06 08 3F 02'],
  ['8F DB 21 0F 18 18 08 02 00 C0 12 CF 00 07 90 3A 12 0B', '8F DC 11 06 02 3F 02'],
  ['8F 0E 09 0A 7B 7B 08 00 00 01 00 05 00 34 90 6F 12 03', '8F CC 01 06 00 3F 0A'],
  ['8F 0E 09 0A 7B 7B 08 00 00 01 00 05 00 35 90 3F 12 03', '8F CC 01 06 00 3F 02'],
  ['8F 0F 09 0A 7B 7B 08 00 00 01 00 05 00 36 90 3F 12 03', '8F CC 01 06 00 3F 02'],
  ['8F 10 09 0A 7B 7B 08 00 00 01 00 05 00 37 90 3F 12 03', '8F CC 01 06 00 3F 01'],
  ['8F 17 01 06 09 09 08 00 03 80 12 01 00 05 86 3F 12 02', '8F 17 01 06 00 3F 02'],
  ['8F 17 01 06 09 09 08 00 03 80 12 01 00 06 86 3F 12 02', '8F 17 01 06 00 3F 02'],
  ['89 10 09 0A 7B 7B 08 00 00 88 A9 0F 00 02 9C 74 12 07', '89 10 01 06 00 44 06'],
].map((row) => row.map((values) => parseHex(values)));
const ANALOGUE_REGISTERS = [0x28, 0x29, 0x2a, 0x2b, 0x2f, 0x37, 0x39];

/** With the field off. */
export function protocolSettings({ technology, kbps }: Protocol, version: number): Settings {
  const rate = TECHNOLOGIES[technology].rates.findIndex((each) => each === kbps);
  const [values = [], analogue] = SETS[FIRST_NUMBERS[technology] + rate] ?? [];
  return [...values].map((newer, index) => {
    const register = REG.drvMode + index;
    const older = analogue?.[ANALOGUE_REGISTERS.indexOf(register)];
    const value = version < PLUS_VERSION ? (older ?? newer) : newer;
    return [register, index ? value : value & ~FIELD_ON];
  });
}

/** The input of LoadProtocol. The SLRC610 counts from its first protocol. */
export function protocolNumbers(protocol: Protocol, info: ChipInfo): number[] {
  const first = info.name === 'slrc610' ? 0 : FIRST_NUMBERS[protocol.technology];
  const number = first + requireProtocol(info, protocol);
  return [number, number];
}
