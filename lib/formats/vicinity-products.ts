export type VicinityType = 'icode-slix' | 'icode-slix2' | 'iso15693';

/** The second byte of a UID. */
export const MAKER = { st: 0x02, texasInstruments: 0x07 } as const;

/** The third byte of the UID, without its lowest bit: Tag-it HF-I Standard and Pro. */
const SMALL_TAG_ITS = [0xc0, 0xc4];
const ICODE = Buffer.of(0xe0, 0x04, 0x01);
/** By bits 36 and 37 of the UID. */
const ICODE_TYPES: Partial<Record<number, VicinityType>> = { 1: 'icode-slix2', 2: 'icode-slix' };

/** `uid` has E0 first. */
export function vicinityTypeOf(uid: Buffer): VicinityType {
  const isIcode = uid.subarray(0, ICODE.length).equals(ICODE);
  return (isIcode ? ICODE_TYPES[(uid.readUInt8(3) >> 3) & 3] : undefined) ?? 'iso15693';
}

/** A small Tag-it also answers for the blocks with its UID, its AFI and its password. */
export function fixedBlockCount(uid: Buffer): number | undefined {
  const isSmall = SMALL_TAG_ITS.includes(uid.readUInt8(2) & 0xfe);
  return uid[1] === MAKER.texasInstruments && isSmall ? 8 : undefined;
}

/** The blocks that hold plain data. The last block of a SLIX2 is a counter. */
export function dataBlockCount(uid: Buffer, blockCount: number): number {
  return vicinityTypeOf(uid) === 'icode-slix2' ? Math.min(blockCount, 79) : blockCount;
}
