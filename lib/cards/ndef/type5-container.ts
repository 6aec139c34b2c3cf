import type { Addressing } from '../../links/vicinity';

/** The capability container at the start of a Type 5 tag, of four bytes or eight. */
export interface Container {
  readonly bytes: Buffer;
  /** The end of the data area, as it claims it. */
  readonly end: number;
  readonly isKnownVersion: boolean;
  readonly isWritable: boolean;
  /** Writes need the option flag. */
  readonly needsOption: boolean;
}

export const LONG_CONTAINER = 8;
const SHORT_CONTAINER = 4;
/** E2 marks a tag with more than 256 blocks. */
const MARKS = [0xe1, 0xe2];
const [VERSION_MASK, VERSION_1, WRITE_NEVER] = [0xc0, 0x40, 0x03];
const FEATURE = { readsMany: 0x01, overflow: 0x04, needsOption: 0x10 };
const SIZE_STEP = 8;

/** `start` is the tag's first eight bytes. Undefined if the tag is not formatted. */
export function parseContainer(start: Buffer): Container | undefined {
  return MARKS.includes(start.readUInt8()) ? containerOf(start) : undefined;
}

function containerOf(start: Buffer): Container {
  const [, access = 0, steps = 0, features = 0] = start;
  const length = steps ? SHORT_CONTAINER : LONG_CONTAINER;
  const takesAll = steps === 0xff && features & FEATURE.overflow;
  return {
    bytes: start.subarray(0, length),
    end: takesAll ? Infinity : length + (steps || start.readUInt16BE(6)) * SIZE_STEP,
    isKnownVersion: (access & VERSION_MASK) === VERSION_1,
    isWritable: !(access & WRITE_NEVER),
    needsOption: (features & FEATURE.needsOption) !== 0,
  };
}

export function buildContainer(
  memoryBytes: number,
  tag: { readsMany: boolean; needsOption: boolean; addressing: Addressing },
): Container {
  const features =
    (tag.readsMany ? FEATURE.readsMany : 0) | (tag.needsOption ? FEATURE.needsOption : 0);
  const steps = Math.floor((memoryBytes - SHORT_CONTAINER) / SIZE_STEP);
  // Phones know an M24LR by its product, and take its size from the tag once this bit is set.
  if (tag.addressing === 'flag')
    return containerOf(Buffer.of(0xe1, VERSION_1, 0xff, features | FEATURE.overflow));
  const mark = tag.addressing === 'extended' ? 0xe2 : 0xe1;
  if (steps <= 0xff && mark === 0xe1)
    return containerOf(Buffer.of(mark, VERSION_1, steps, features));
  const longSteps = Math.floor((memoryBytes - LONG_CONTAINER) / SIZE_STEP);
  return containerOf(
    Buffer.of(mark, VERSION_1, 0, features, 0, 0, longSteps >> 8, longSteps & 0xff),
  );
}

/** A copy of the tag's first block that forbids writing. */
export function markReadOnly(firstBlock: Buffer): Buffer {
  return Buffer.from(firstBlock).fill(firstBlock.readUInt8(1) | WRITE_NEVER, 1, 2);
}
