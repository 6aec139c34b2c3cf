import type { AirTechnology } from '../../air';
import { hexTable } from '../hex-table';

type Signal = readonly [technology: AirTechnology, txKbps: number, rxKbps: number];

export interface Protocol {
  /** Absent for Jewel, which no simulated card speaks. */
  readonly signal?: Signal;
  /** Registers 48 to 57, and 58 to 5F. */
  readonly tx: Buffer;
  readonly rx: Buffer;
}

const ROWS: [Signal | undefined, string, string][] = [
  [['A', 106, 106], '20000450400000000000000000000050', '02000001000880B2'],
  [['A', 212, 212], '20000550500000000000000000000050', '22000000000D80B2'],
  [['A', 424, 424], '20000650600000000000000000000050', '22000000000D80B2'],
  [['A', 848, 848], '20000750700000000000000000000050', '22000000000D80B2'],
  [['B', 106, 106], '0900040804000300010000AB00000800', '04000000020D80B2'],
  [['B', 212, 212], '0900050805000300010000AB00000800', '04000000020D80B2'],
  [['B', 424, 424], '0900060806000300010000AB00000800', '04000000020D80B2'],
  [['B', 848, 848], '0900070807000300010000AB00000800', '04000000020D80B2'],
  [['F', 212, 212], '8000050105B24D000000000F00010100', '1800B24DF01920B0'],
  [['F', 424, 424], '8000060106B24D000000000F00010100', '1800B24DF01950B0'],
  [['V', 26, 26], '00008304400000000084020037000000', '001D0001002460F0'],
  [['V', 26, 53], '00008304400000000084020037000000', '001D0001002440F0'],
  [['V', 26, 26], '00008304400000000081020037000000', '001D0001002660F0'],
  [['E', 26, 53], '8000440044082208288A02BB37000000', '080B0000080450F0'],
  [['M', 53, 212], '8000C50005684101A100008E00000000', '080B0001040C40F0'],
  [['M', 53, 106], '8000C50005684101A100008E00000000', '080B0001040C50F0'],
  [['M', 53, 424], '8000C50005684101A100008E00000000', '080B0001040C88F0'],
  [['M', 53, 212], '8000C50005684101A100008E00000000', '080B0001040C80F0'],
  [undefined, '000004D0400000000000000000000050', '02000001000880F0'],
];

/** What LoadProtocol writes, by the CLRC663's protocol number. */
export const PROTOCOLS: readonly Protocol[] = ROWS.map(([signal, tx, rx]) => ({
  signal,
  tx: hexTable(tx),
  rx: hexTable(rx),
}));

/** By protocol number: BeginRound's DR and M that it receives, and the rate in RxCtrl that it needs. */
export const MODE3_RECEIVERS: Partial<
  Record<number, { tuning: string; library: number; 'data-sheet': number }>
> = {
  14: { tuning: 'M010', library: 4, 'data-sheet': 3 },
  15: { tuning: 'M011', library: 3, 'data-sheet': 3 },
  16: { tuning: 'M110', library: 5, 'data-sheet': 5 },
  17: { tuning: 'M111', library: 4, 'data-sheet': 5 },
};

/** The values for registers 28 to 39 that version 1A holds in its EEPROM, by address. */
export const FRAMING_SETS: readonly (readonly [number, string])[] = [
  [0x00c0, '8E 12 39 0A 18 18 0F 21 00 C0 12 CF 00 04 90 5C 12 0A'],
  [0x00d4, '8E D2 11 0A 18 18 0F 10 00 C0 12 CF 00 05 90 3C 12 0B'],
  [0x00e8, '8F DE 11 0F 18 18 0F 07 00 C0 12 CF 00 06 90 2B 12 0B'],
  [0x0100, '8F DB 21 0F 18 18 0F 02 00 C0 12 CF 00 07 90 3A 12 0B'],
  [0x0114, '8F 0E 09 0A 7B 7B 08 00 00 01 00 05 00 34 90 6F 12 03'],
  [0x0128, '8F 0E 09 0A 7B 7B 08 00 00 01 00 05 00 35 90 3F 12 03'],
  [0x0140, '8F 0F 09 0A 7B 7B 08 00 00 01 00 05 00 36 90 3F 12 03'],
  [0x0154, '8F 10 09 0A 7B 7B 08 00 00 01 00 05 00 37 90 3F 12 03'],
  [0x0168, '8F 17 01 06 09 09 08 00 03 80 12 01 00 05 86 3F 12 02'],
  [0x0180, '8F 17 01 06 09 09 08 00 03 80 12 01 00 06 86 3F 12 02'],
  [0x0194, '89 10 09 0A 7B 7B 08 00 00 88 A9 0F 00 02 9C 74 12 07'],
  [0x01a8, '89 10 09 0A 7B 7B 08 00 00 88 A9 0F 00 03 9C 74 12 03'],
  [0x01c0, '8E 10 01 06 7B 7B 08 00 00 88 A9 0F 00 02 10 44 12 06'],
  [0x01d4, '8F 10 01 06 74 7B 18 00 00 50 5C 0F 00 03 10 4E 12 06'],
  [0x01e8, '8F 10 09 0A 11 91 09 00 00 80 12 01 00 03 A0 56 12 0F'],
  [0x0200, '8F 10 09 0A 11 91 09 00 00 80 12 01 00 03 A0 56 12 0F'],
  [0x0214, '8F D0 01 0A 11 91 09 00 00 80 12 01 00 05 A0 26 12 0E'],
  [0x0228, '8F D0 01 0A 11 91 09 00 00 80 12 01 00 05 A0 26 12 0E'],
  [0x0240, '8E 15 11 06 18 18 0F 20 00 40 09 4F 00 04 8F 32 12 0A'],
];

/** Version 18 has another value in register 5D for type B. */
export function olderRxCoding({ signal, rx }: Protocol): Buffer {
  return signal?.[0] === 'B' ? Buffer.from(rx).fill(0x1d, 5, 6) : rx;
}
