import { knownBytes, type Memory } from './dumps/dump';
import { toHex } from './hex';
import { locateMessage } from './ndef/tlv';
import {
  FIRST_USER_PAGE,
  MOST_PAGES,
  PAGE_SIZE,
  productCodeOf,
  TYPE2_PRODUCTS,
  type Type2Product,
} from './type2-products';

/** Products of which only the user memory is known, by the first seven bytes of their version. */
const USER_MEMORY: Partial<Record<string, { lastUserPage: number; farPages?: number }>> = {
  '0004030102000B': { lastUserPage: 0x0d }, // Ultralight Nano
  '0004030104000F': { lastUserPage: 0x27 }, // Ultralight AES
  '0004040102000B': { lastUserPage: 0x0f }, // NTAG210µ
  '0004040202000B': { lastUserPage: 0x0f },
  '0004040201010F': { lastUserPage: 0x27 }, // NTAG213 C
  '0004040203000F': { lastUserPage: 0x27 }, // NTAG213 TT
  '0004040204000F': { lastUserPage: 0x27 }, // NTAG223 DNA
  '00040402050010': { lastUserPage: 0x37 }, // NTAG224 DNA, whose size byte promises more
  '00040405020113': { lastUserPage: 0xe1 }, // NTAG I2C 1k
  '00040405020115': { lastUserPage: 0xff, farPages: 224 }, // NTAG I2C 2k
  '00040405020213': { lastUserPage: 0xe1 }, // NTAG I2C plus 1k
  '00040405020215': { lastUserPage: 0xe1, farPages: 256 }, // NTAG I2C plus 2k
};

const { ultralight, ntag213, ntag215, ntag216 } = TYPE2_PRODUCTS;
const CONTAINER_AT = 3 * PAGE_SIZE;
const AREA_AT = FIRST_USER_PAGE * PAGE_SIZE;
/** The last byte of an NTAG21x's lock page. */
const LOCK_PAGE_MARK = 0xbd;
/** A lock page, four of configuration and a counter. */
const USUAL_TAIL = 6;
/** The pages from 0 on that a guess looks at: up to the container, and five control TLVs. */
export const HEAD_PAGES = 11;

/** The NTAG21x that a tag of this many pages may be a copy of. Some copies add a page. */
export function lookalikeOf(pages: number): Type2Product | undefined {
  return [ntag213, ntag215, ntag216].find(({ pageCount }) => [0, 1].includes(pages - pageCount));
}

/** The page after the data area of the capability container, if there is one. */
export function containerEnd(memory: Memory): number | undefined {
  const [mark, , eights] = memory.slice(CONTAINER_AT);
  return mark === 0xe1 && eights ? FIRST_USER_PAGE + 2 * eights : undefined;
}

/** The page after user memory, as the container and the size byte have it. */
function claimedEnd(memory: Memory, version?: Buffer): number {
  const stated = containerEnd(memory);
  if (!version) return stated ?? ultralight.pageCount;
  // The size byte gives a power of two or, if it is odd, the range up to the next.
  const size = version.readUInt8(6);
  const endAt = (power: number): number => FIRST_USER_PAGE + Math.floor(2 ** power / PAGE_SIZE);
  return Math.max(endAt(size >> 1), Math.min(stated ?? 0, endAt((size + 1) >> 1)));
}

function reservedPagesIn(memory: Memory): number[] {
  const head = knownBytes(memory.slice(AREA_AT, HEAD_PAGES * PAGE_SIZE));
  if (!head || containerEnd(memory) === undefined) return [];
  const place = locateMessage(head, { size: head.length, address: AREA_AT });
  const offsets = 'needs' in place ? [] : [...place.reserved];
  return [...new Set(offsets.map((offset) => FIRST_USER_PAGE + Math.floor(offset / PAGE_SIZE)))];
}

/**
 * A cautious map for a tag that is not in the table. `memory` has the length that the tag can be
 * read to, and needs only the head and the lock page of a lookalike.
 */
export function guessProduct(memory: Memory, version?: Buffer): Type2Product {
  const pages = memory.length / PAGE_SIZE;
  const known = version && USER_MEMORY[productCodeOf(version)];
  const like = lookalikeOf(pages);
  const isMarked = like && memory[(like.lastUserPage + 2) * PAGE_SIZE - 1] === LOCK_PAGE_MARK;
  const resembles = isMarked ? like : undefined;
  const certain = known ?? resembles;

  const claimed = certain ? certain.lastUserPage + 1 : claimedEnd(memory, version);
  // A tag with further sectors may keep its configuration at the end of the first.
  const end = claimed > MOST_PAGES ? ntag216.lastUserPage + 1 : claimed;
  const isCutShort = end > pages;
  // Fakes claim more than they have, and their configuration then ends what can be read.
  const safeEnd = isCutShort && !certain ? Math.max(ultralight.pageCount, pages - USUAL_TAIL) : end;
  const farPages = known?.farPages ?? Math.min(Math.max(0, claimed - MOST_PAGES), MOST_PAGES);
  return {
    pageCount: Math.max(pages, end),
    lastUserPage: Math.min(end, safeEnd) - 1,
    versions: version ? [toHex(version)] : [],
    guess: { resembles, reservedPages: reservedPagesIn(memory), farPages, isCutShort },
  };
}
