import type { CardSession } from '../session';
import { filled, paddedRun, writeRun } from '../write-run';
import { VicinityTag } from './vicinity-tag';

export async function readVicinityBlocks(
  session: CardSession,
  { block, count = 1 }: { readonly block: number; readonly count?: number },
): Promise<Buffer> {
  const tag = await VicinityTag.open(session);
  tag.requireBlocks(block, count);
  return tag.read(block, count);
}

/** Pads with zeros and verifies. All checks come before the first write. */
export async function writeVicinityBlocks(
  session: CardSession,
  {
    block,
    data,
    count,
  }: { readonly block: number; readonly data: Buffer; readonly count?: number },
): Promise<void> {
  const tag = await VicinityTag.open(session);
  tag.requireBlocks(block, 1);
  const writes = paddedRun(
    filled(data, tag.blockSize, count),
    block,
    tag.blockSize,
    tag.dataBlocks,
  );
  await tag.requireUnlocked(writes.map(({ address }) => address));
  await writeRun('block', writes, (write) => tag.write(write));
}
