import { malformedTag } from '../../formats/ndef/malformed';
import { TLV } from '../../formats/ndef/tlv';
import { lockRun } from '../vicinity/operations';
import type { VicinityTag } from '../vicinity/vicinity-tag';
import type { Storage } from './ndef-tag';
import { readOnlyTag, type TlvMedium } from './tlv-tag';
import { type Container, LONG_CONTAINER, markReadOnly, parseContainer } from './type5-container';

export async function readContainer(tag: VicinityTag): Promise<Container | undefined> {
  return parseContainer(await tag.read(0, Math.ceil(LONG_CONTAINER / tag.blockSize)));
}

/**
 * The blocks of the data area. Where a block is longer than the container, the two share it, and
 * `filler` stands for the container there: a TLV of its length, which the message is put behind.
 */
export function areaOf(
  tag: VicinityTag,
  { bytes, end }: Container,
): { addresses: number[]; filler: Buffer } {
  const first = Math.floor(bytes.length / tag.blockSize);
  const blocks = Math.min(tag.dataBlocks, Math.floor(end / tag.blockSize));
  const filler = first ? Buffer.alloc(0) : Buffer.of(TLV.proprietary, bytes.length - 2);
  return {
    addresses: Array.from({ length: Math.max(0, blocks - first) }, (_, index) => first + index),
    filler: Buffer.concat([filler], first ? 0 : bytes.length),
  };
}

/** An ISO 15693 tag that has been formatted as NFC Forum Type 5. */
export class Type5Medium implements TlvMedium {
  readonly unit = 'block';
  readonly unitSize: number;

  constructor(private readonly tag: VicinityTag) {
    this.unitSize = tag.blockSize;
  }

  async open(): Promise<Storage | undefined> {
    const { tag } = this;
    const container = await readContainer(tag);
    if (!container) return undefined;
    if (!container.isKnownVersion) throw malformedTag('its NDEF version is not 1');
    tag.link.writesWithOption ||= container.needsOption;
    const { addresses, filler } = areaOf(tag, container);
    const startingWith = (start: Buffer, address: number, data: Buffer): Buffer =>
      address ? data : Buffer.concat([start, data.subarray(start.length)], data.length);
    return {
      addresses,
      read: async (blocks) => {
        const [first = 0] = blocks;
        return startingWith(filler, first, await tag.read(first, blocks.length));
      },
      requireWritable: async (blocks) => {
        if (!container.isWritable) throw readOnlyTag('its capability container says so');
        await tag.requireUnlocked(blocks);
      },
      write: ({ address, data }) =>
        tag.write({ address, data: startingWith(container.bytes, address, data) }),
    };
  }

  /** Type5Tag formats before it comes here. */
  planFormat(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  async lock({ addresses }: Storage): Promise<void> {
    const { tag } = this;
    const old = await tag.read(0, 1);
    const data = markReadOnly(old);
    // A container that is locked already cannot be marked, but the message can still be locked.
    const canMark = !data.equals(old) && !(await tag.lockedAmong(0, 1))?.length;
    if (canMark) await tag.write({ address: 0, data });
    await lockRun(tag, 0, (addresses.at(-1) ?? 0) + 1);
  }
}
