import { invalidInput } from '../../errors';
import { BLOCK_SIZE, blockRun, isTrailer, TRAILER_FIELDS } from '../../formats/classic-layout';
import { splitPadded } from '../../formats/payload';
import { bccOf } from '../../formats/uid';
import type { KeyStore } from '../../keys/key-store';
import { requireDangerAllowed, requireData, requireExactly } from '../guards';
import { PlusCard } from '../plus/plus-card';
import { writePlusTrailer } from '../plus/trailer';
import type { CardSession } from '../session';
import { filled, type UnitWrite, writeRun, writeVerified } from '../write-run';
import type { ClassicCard } from './classic-card';
import { openCard } from './open';
import { requireSoundTrailer, writeTrailer } from './trailer';

export interface ReadBlocks {
  readonly block: number;
  readonly count?: number;
  readonly keys?: KeyStore;
}

export interface WriteBlocks {
  readonly block: number;
  readonly data: Buffer;
  /** Zeros fill this many blocks, and longer data is refused. */
  readonly count?: number;
  readonly keys?: KeyStore;
  readonly allowDangerous?: boolean;
}

/** Steps over trailers. A trailer that is asked for by number shows zeros for both keys. */
export async function readBlocks(
  session: CardSession,
  { block, count = 1, keys }: ReadBlocks,
): Promise<Buffer> {
  const card = openCard(session, keys);
  card.requireBlock(block);
  const run = blockRun(card.type, block, count);
  if (run.length !== count || !count) {
    throw invalidInput(
      `${count} blocks cannot be read: from block ${block} on, this card has ${run.length}.`,
    );
  }
  const blocks: Buffer[] = [];
  while (blocks.length < count) {
    const [first = block, ...next] = run.slice(blocks.length);
    blocks.push(...(await card.readSome(first, next)));
  }
  if (isTrailer(block)) blocks[0]?.fill(0, ...TRAILER_FIELDS.keyB);
  return Buffer.concat(blocks);
}

/** Pads with zeros, steps over trailers and verifies. All checks come before the first write. */
export async function writeBlocks(session: CardSession, options: WriteBlocks): Promise<void> {
  const { block, data, allowDangerous } = options;
  const card = openCard(session, options.keys);
  card.requireBlock(block);
  if (isTrailer(block)) {
    requireDangerAllowed(
      allowDangerous,
      `Block ${block} holds its sector's keys and access bits; a mistake there locks the sector for good.`,
    );
    requireSoundTrailer(data);
    return writeRun('block', [{ address: block, data }], (write) =>
      card instanceof PlusCard ? writePlusTrailer(card, write) : writeTrailer(card, write),
    );
  }
  if (block === 0) {
    requireDangerAllowed(
      allowDangerous,
      'Block 0 holds the UID; a card that lets it be written can be ruined by it.',
    );
    requireExactly(BLOCK_SIZE, data, 'Block 0');
    if (session.uid.length === 4 && bccOf(data.subarray(0, 5))) {
      throw invalidInput(
        'Byte 4 of block 0 must be the XOR of the four UID bytes, or the card can no longer be selected.',
      );
    }
  }
  const bytes = filled(data, BLOCK_SIZE, options.count);
  requireData(bytes);
  const run = blockRun(card.type, block, Math.ceil(bytes.length / BLOCK_SIZE));
  if (run.length * BLOCK_SIZE < bytes.length) {
    throw invalidInput(
      `The payload has ${bytes.length} bytes, but only ${run.length * BLOCK_SIZE} fit from block ${block} on. Nothing was written.`,
    );
  }
  if (card instanceof PlusCard) await card.requireReach(run.at(-1) ?? block);
  const writes = splitPadded(bytes, BLOCK_SIZE).map((part, index) => ({
    address: run[index] ?? block,
    data: part,
  }));
  return writeRun('block', writes, (write) => writeDataBlock(card, write));
}

export function writeDataBlock(card: ClassicCard, { address, data }: UnitWrite): Promise<void> {
  return writeVerified(
    `the write to block ${address}`,
    () => card.write(address, data),
    async () => (await card.read(address)).equals(data),
  );
}
