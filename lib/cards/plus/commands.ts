/** MIFARE Plus commands. Of several forms, this is the one with a MAC both ways. */
export const COMMAND = {
  readEnciphered: 0x31,
  readPlain: 0x33,
  firstLogin: 0x70,
  loginPart2: 0x72,
  followingLogin: 0x76,
  switchSector: 0x7a,
  writeEnciphered: 0xa1,
  writePlain: 0xa3,
  writePerso: 0xa8,
  commitPerso: 0xaa,
  transfer: 0xb5,
  incrementTransfer: 0xb7,
  decrementTransfer: 0xb9,
  restore: 0xc3,
} as const;

/** The blocks of the keys that belong to no sector. */
export const KEY_BLOCK = {
  master: 0x9000,
  configuration: 0x9001,
  toLevel2: 0x9002,
  toLevel3: 0x9003,
  level1: 0x9004,
  sectorToLevel3: 0x9006,
  sectorToBothLevels: 0x9007,
} as const;

/** A login with one of these raises the level for good. */
export const SWITCHING_KEYS: readonly number[] = [
  KEY_BLOCK.toLevel2,
  KEY_BLOCK.toLevel3,
  KEY_BLOCK.sectorToLevel3,
  KEY_BLOCK.sectorToBothLevels,
];

/** Of a card with 1K, 2K and 4K. */
export const SECTOR_COUNTS = [16, 32, 40] as const;

export const sectorKeyBlock = (sector: number, keyType: 'A' | 'B'): number =>
  0x4000 + 2 * sector + (keyType === 'A' ? 0 : 1);

export const isSectorKeyBlock = (block: number): boolean =>
  block >= sectorKeyBlock(0, 'A') && block < sectorKeyBlock(SECTOR_COUNTS[2], 'A');

/** Block numbers and counters travel with the low byte first. */
export const word = (value: number): Buffer => Buffer.of(value & 0xff, value >> 8);
