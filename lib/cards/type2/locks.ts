import { NfcError } from '../../errors';
import { likeliest, PAGE_SIZE } from '../../formats/type2-products';
import type { Identity } from '../identity';
import { writeVerified } from '../write-run';
import type { Type2Tag } from './type2-tag';

const STATIC_LOCK_PAGE = 2;
const FIRST_DYNAMIC_PAGE = 16;

export function requireKnownMap({ product }: Identity, what: string): void {
  if (!product?.guess) return;
  throw new NfcError(
    'WRONG_CARD_TYPE',
    `It is not known for certain where this tag keeps its ${what}, and a wrong guess could ruin it. Nothing was written. Use an NTAG213, 215 or 216 for this.`,
  );
}

/** The dynamic lock bits that may rule a page. */
function dynamicBitsOf(tag: Type2Tag, page: number): number {
  const product = likeliest(tag.product);
  // Sources differ on which bit of an Ultralight C or NTAG203 rules which page, but all are in byte 0.
  if (product.configPage === undefined) return 0xff;
  const pagesPerBit = product.lastUserPage > 0x27 ? 16 : 2;
  return 1 << Math.floor((page - FIRST_DYNAMIC_PAGE) / pagesPerBit);
}

/** The first of these pages that a lock bit forbids writing, as far as the bits can be read. */
export async function firstLockedPage(
  tag: Type2Tag,
  pages: readonly number[],
): Promise<number | undefined> {
  const { dynamicLockPage } = likeliest(tag.product);
  const fixed = (await tag.read(STATIC_LOCK_PAGE)).readUInt16LE(2);
  const needsDynamic =
    dynamicLockPage !== undefined && pages.some((page) => page >= FIRST_DYNAMIC_PAGE);
  const dynamic = needsDynamic ? (await tag.readIfAllowed(dynamicLockPage))?.readUInt16LE() : 0;
  return pages.find((page) =>
    page < FIRST_DYNAMIC_PAGE ? (fixed >> page) & 1 : (dynamic ?? 0) & dynamicBitsOf(tag, page),
  );
}

/** Sets bits in a page whose bits cannot be cleared. Doing that twice does no harm. */
export async function setBits(tag: Type2Tag, page: number, bits: Buffer): Promise<void> {
  const read = async (): Promise<Buffer> => (await tag.read(page)).subarray(0, PAGE_SIZE);
  const hasBits = (data: Buffer): boolean => (~data.readInt32LE() & bits.readInt32LE()) === 0;
  const now = await read();
  if (hasBits(now)) return;
  // The first two bytes of page 2 are ignored, but by copies with a changeable UID.
  const data =
    page === STATIC_LOCK_PAGE ? Buffer.concat([now.subarray(0, 2), bits.subarray(2)]) : bits;
  await writeVerified(
    `the write to page ${page}`,
    () => tag.write(page, data),
    async () => hasBits(await read()),
  );
}

/** The pages and bits that make all user memory read-only for good. */
export function lockingBits(tag: Type2Tag): [page: number, bits: Buffer][] {
  const { dynamicLockPage, lastUserPage } = tag.product;
  const fixed: [number, Buffer] = [STATIC_LOCK_PAGE, Buffer.of(0, 0, 0xff, 0xff)];
  requireKnownMap(tag.session, 'lock bits');
  if (dynamicLockPage === undefined) return [fixed];
  let bits = 0;
  for (let page = FIRST_DYNAMIC_PAGE; page <= lastUserPage; page++)
    bits |= dynamicBitsOf(tag, page);
  return [fixed, [dynamicLockPage, Buffer.of(bits, bits >> 8, 0, 0)]];
}
