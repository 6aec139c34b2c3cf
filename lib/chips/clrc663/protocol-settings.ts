import { parseHex } from '../../formats/hex';
import { isEpcTechnology, TECHNOLOGIES } from '../../formats/technologies';
import type { ChipInfo } from '../chip-info';
import { type Protocol, requireProtocol } from '../protocol';
import type { Settings } from '../registers';
import { FIELD_ON, REG } from './registers';

const parsed = (row: string[]): Buffer[] => row.map((values) => parseHex(values));

const PLUS_VERSION = 0x1a;
const FIRST_NUMBERS = { A: 0, B: 4, F: 8, V: 10, E: 13, M: 15 };
/** Mode 3's four protocols differ only in what they receive. */
const MODE3_SENDING = 14;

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
].map(parsed);
/** Unlike the data sheet's, these have both CRCs off, and wait as long as NXP's library does. */
const EPC_SETS = {
  E: parsed(['8F 10 01 06 74 7A 18 00 00 88 00 0F 00 03 60 4E 12 06', '8F 10 01 06 00 4E 06']),
  M: parsed(['8F 10 09 0A 10 90 08 00 00 80 80 01 00 03 3B 56 12 0F', '8F 10 01 06 00 36 0A']),
};
const ANALOGUE_REGISTERS = [0x28, 0x29, 0x2a, 0x2b, 0x2f, 0x37, 0x39];

/** With the field off. */
export function protocolSettings({ technology, kbps }: Protocol, version: number): Settings {
  const rate = TECHNOLOGIES[technology].rates.findIndex((each) => each === kbps);
  const set = isEpcTechnology(technology)
    ? EPC_SETS[technology]
    : SETS[FIRST_NUMBERS[technology] + rate];
  const [values = [], analogue] = set ?? [];
  return [...values].map((newer, index) => {
    const register = REG.drvMode + index;
    const older = analogue?.[ANALOGUE_REGISTERS.indexOf(register)];
    const value = version < PLUS_VERSION ? (older ?? newer) : newer;
    return [register, index ? value : value & ~FIELD_ON];
  });
}

/** The input of LoadProtocol. The SLRC610 counts from its first protocol. */
export function protocolNumbers(protocol: Protocol, info: ChipInfo): number[] {
  const receiving = FIRST_NUMBERS[protocol.technology] + requireProtocol(info, protocol);
  const numbers = [receiving, protocol.technology === 'M' ? MODE3_SENDING : receiving];
  return numbers.map((number) => number - (info.name === 'slrc610' ? FIRST_NUMBERS.V : 0));
}
