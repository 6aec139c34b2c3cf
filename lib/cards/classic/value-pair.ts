import { hasCode, invalidInput } from '../../errors';
import { isTrailer, sectorOf } from '../../formats/classic-layout';
import { decodeValueBlock, encodeValueBlock } from '../../formats/value-block';
import type { ClassicCard } from './classic-card';

/** Where a value and its backup lie. */
export interface Place {
  readonly block: number;
  readonly backup: number;
}

export interface ValuePair {
  /** Undefined where the block holds no value. */
  readonly main?: number;
  readonly copy?: number;
  /** Undefined if the card has none here. */
  readonly balance?: number;
  /** Why the two blocks must not be written. */
  readonly obstacle?: string;
}

/** Which blocks an earlier job is known to have been writing when the card left. */
export type Suspect = 'none' | 'either' | 'first-write';

const isDataBlock = (block: number): boolean => block > 0 && !isTrailer(block);
const isErased = (byte: number): boolean => byte === 0 || byte === 0xff;
const isBlank = (bytes: Buffer): boolean =>
  bytes.every((byte) => byte === bytes[0] && isErased(byte));

export function placeOf(block: number, backup = block + 1): Place {
  if (backup === block) throw invalidInput('The backup needs a block of its own.');
  if (![block, backup].every(isDataBlock) || sectorOf(block) !== sectorOf(backup)) {
    throw invalidInput(
      `Block ${block} with block ${backup} as its backup cannot hold a purse. It needs two data blocks of one sector, such as 4 and 5.`,
    );
  }
  return { block, backup };
}

/** Whether a write between `value` and one other value, cut short, can have left these bytes. */
function looksTorn(bytes: Buffer, value: number, { block, backup }: Place): boolean {
  const sound = [block, backup].map((address) => encodeValueBlock({ value, address }));
  const fits = (at: number): boolean => sound.some((form) => form[at] === bytes[at]);
  const places = [...bytes.keys()];
  if (places.filter(fits).length >= 13) return true;

  const written = places.filter((at) => !isErased(bytes.readUInt8(at)));
  const strange = written.filter((at) => !fits(at));
  if (!strange.length) return true;
  // Each byte of a value is stored three times, the second time inverted.
  const meaning = (at: number): number => bytes.readUInt8(at) ^ (at >> 2 === 1 ? 0xff : 0);
  const isOneValue = strange.every(
    (at) => at < 12 && strange.every((to) => to % 4 !== at % 4 || meaning(to) === meaning(at)),
  );
  const hasInverse = strange.some((at) => strange.includes(at + 4));
  // One byte that fits could be chance.
  return isOneValue && written.length - strange.length >= (hasInverse ? 1 : 2);
}

/** Undefined if `block` is not in the sector of `beside`, or this key may not read it. */
async function readNeighbour(
  card: ClassicCard,
  block: number,
  beside: number,
): Promise<Buffer | undefined> {
  if (!isDataBlock(block) || sectorOf(block) !== sectorOf(beside)) return undefined;
  return card.read(block).catch((error: unknown) => {
    if (hasCode(error, 'ACCESS_DENIED')) return undefined;
    throw error;
  });
}

const otherData = (block: number): string =>
  `Block ${block} holds other data, which is left as it is. Choose other blocks for the purse.`;
const beginsAt = (block: number): string =>
  `This card seems to have its purse in block ${block}. Choose that block in the node.`;

/** Writes nothing. Tells a torn or blank block, which may be written, from one that holds other data. */
export async function readPair(
  card: ClassicCard,
  place: Place,
  suspect: Suspect,
): Promise<ValuePair> {
  const { block, backup } = place;
  const [first, second] = [await card.read(block), await card.read(backup)];
  const [main, copy] = [first, second].map((bytes) => decodeValueBlock(bytes)?.value);
  const balance = main ?? copy;
  if (balance === undefined) {
    if (!isBlank(first) && suspect !== 'first-write') return { obstacle: otherData(block) };
    return isBlank(second) ? {} : { obstacle: otherData(backup) };
  }
  const pair = { main, copy, balance };
  if (suspect !== 'none' || (main !== undefined && copy !== undefined)) return pair;

  // Charging a pair that overlaps the real one would leave an old balance behind, to be restored.
  if (main === undefined) {
    if (!looksTorn(first, balance, place))
      return { obstacle: `${otherData(block)} Block ${backup} holds a value.` };
    const next = isBlank(first) && (await readNeighbour(card, backup + 1, backup));
    return next && decodeValueBlock(next) ? { obstacle: beginsAt(backup) } : pair;
  }
  if (!looksTorn(second, balance, place)) return { ...pair, obstacle: otherData(backup) };
  const previous = isBlank(second) && (await readNeighbour(card, block - 1, block));
  const isItsCopy = previous && decodeValueBlock(previous)?.value === balance;
  return isItsCopy ? { ...pair, obstacle: beginsAt(block - 1) } : pair;
}
