import { knownBytes, type Memory } from '../../formats/dumps/dump';
import { PAGE_SIZE, type Type2Product } from '../../formats/type2-products';
import type { Identity } from '../identity';
import { type SecretPages, secretPagesOf } from '../type2/secret-pages';

/** With the password apart from its PACK, as a dump may have only one of them. */
export interface ProtectionMap extends SecretPages {
  /** The page that says whether reads are protected too. */
  readonly accessPage: number;
  readonly packPage?: number;
}

export function protectionMapOf(tag: Identity): ProtectionMap | undefined {
  const pages = secretPagesOf(tag);
  if (!pages) return undefined;
  const map = { ...pages, accessPage: pages.startPage + 1 };
  if (tag.type === 'ultralight-c') return map;
  return { ...map, secretPages: pages.secretPages.slice(0, 1), packPage: pages.secretPages[1] };
}

export const pageIn = (memory: Memory, page: number, count = 1): Buffer | undefined =>
  knownBytes(memory, page * PAGE_SIZE, (page + count) * PAGE_SIZE);

/** A password lies in its page as it is sent. Each half of an Ultralight C key lies in reverse. */
export const secretAsStored = (secret: Buffer): Buffer =>
  secret.length === PAGE_SIZE ? secret : Buffer.from(secret).swap64();

const FIRST_DYNAMIC_PAGE = 0x10;

/** False where the data sheets leave open what a bit locks: the tag then refuses the write itself. */
export function isLocked(product: Type2Product, memory: Memory, page: number): boolean {
  if (page < FIRST_DYNAMIC_PAGE) {
    return page >= 3 && (((pageIn(memory, 2)?.readUInt16LE(2) ?? 0) >> page) & 1) === 1;
  }
  const { dynamicLockPage, configPage, lastUserPage } = product;
  if (dynamicLockPage === undefined || page > lastUserPage) return false;
  const bits = pageIn(memory, dynamicLockPage)?.readUInt16LE(0) ?? 0;
  if (configPage === undefined) return (bits & 0xff) === 0xff;
  const pagesPerBit = lastUserPage > 0x30 ? 16 : 2;
  return ((bits >> Math.floor((page - FIRST_DYNAMIC_PAGE) / pagesPerBit)) & 1) === 1;
}
