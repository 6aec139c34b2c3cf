import type { CardQuirks } from '../quirks';
import type { Level, PlusProduct } from './products';
import type { PlusReadings } from './readings';

export const Status = {
  Ok: 0x90,
  More: 0xaf,
  NoTransfer: 0x00,
  Denied: 0x06,
  TooMany: 0x07,
  WrongMac: 0x08,
  InvalidBlock: 0x09,
  NoSuchBlock: 0x0a,
  NotNow: 0x0b,
  WrongLength: 0x0c,
} as const;

export const [SECTOR_KEYS, MASTER_KEY, CONFIGURATION_KEY] = [0x4000, 0x9000, 0x9001];
export const [LEVEL_2_KEY, LEVEL_3_KEY, LEVEL_1_KEY] = [0x9002, 0x9003, 0x9004];

/** What the commands work on. */
export interface PlusChip {
  readonly product: PlusProduct;
  readonly readings: PlusReadings;
  readonly quirks: CardQuirks;
  readonly memory: Buffer;
  /** The AES keys that have been written, by block number. */
  keys(): ReadonlyMap<number, Buffer>;
  /** Undefined between the end of one level and the start of the next. */
  level(): Level | undefined;
  challenge(): Buffer;
  transactionId(): Buffer;
  storeBlock(block: number, data: Buffer): void;
  storeKey(block: number, key: Buffer): void;
  storeLevel(level: Level): void;
}

/** Ends a command with that status alone. */
export class Refused extends Error {
  constructor(readonly status: number) {
    super();
  }
}

export function refuse(status: number): never {
  throw new Refused(status);
}

export const ok = (...parts: Buffer[]): Buffer => Buffer.concat([Buffer.of(Status.Ok), ...parts]);

export const hasCipher = ({ product: { chip }, readings }: PlusChip): boolean =>
  chip === 'SE' ? readings.dataOfSe === 'enciphered-too' : chip !== 'S';

/** Undefined if the chip has no such key. */
export function keyOf(chip: PlusChip, block: number): Buffer | undefined {
  const { blocks, chip: name } = chip.product;
  const sectors = blocks > 128 ? 40 : blocks / 4;
  const own = { S: [], SE: [], X: [LEVEL_2_KEY], EV1: [0x9006, 0x9007] }[name];
  const isThere =
    (block >= SECTOR_KEYS && block < SECTOR_KEYS + 2 * sectors) ||
    [MASTER_KEY, CONFIGURATION_KEY, LEVEL_3_KEY, LEVEL_1_KEY, ...own].includes(block);
  return isThere ? (chip.keys().get(block) ?? Buffer.alloc(16, 0xff)) : undefined;
}
