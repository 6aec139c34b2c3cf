import { toHex } from './hex';

export const PAGE_SIZE = 4;
export const FIRST_USER_PAGE = 4;
/** A page's number is one byte. */
export const MOST_PAGES = 256;

/** The page map of an Ultralight or NTAG product. */
export interface Type2Product {
  readonly pageCount: number;
  readonly lastUserPage: number;
  readonly dynamicLockPage?: number;
  /** The first of the four pages with AUTH0, ACCESS, the password and the PACK. */
  readonly configPage?: number;
  /** GET_VERSION answers. */
  readonly versions: readonly string[];
  /** Only on a map that was worked out from the tag. Its locks and configuration are not known. */
  readonly guess?: Guess;
}

export interface Guess {
  /** A product with the same pages. Good enough for reading locks and settings, not for writing them. */
  readonly resembles?: Type2Product;
  /** Pages among the user's that the tag's control TLVs set aside. */
  readonly reservedPages: readonly number[];
  /** User pages from number 256 on, which lie in further sectors and are out of reach. */
  readonly farPages: number;
  /** The tag gave fewer pages than it claims, as it does when a password hides some. */
  readonly isCutShort: boolean;
}

/** Later versions of a product are its variants (50 pF, F) and Feiju's and Mikron's copies. */
const PRODUCTS = {
  ultralight: { pageCount: 16, lastUserPage: 0x0f, versions: [] },
  'ultralight-c': { pageCount: 48, lastUserPage: 0x27, dynamicLockPage: 0x28, versions: [] },
  'ultralight-ev1-11': {
    pageCount: 20,
    lastUserPage: 0x0f,
    configPage: 0x10,
    versions: ['0004030101000B03', '0004030201000B03'],
  },
  'ultralight-ev1-21': {
    pageCount: 41,
    lastUserPage: 0x23,
    dynamicLockPage: 0x24,
    configPage: 0x25,
    versions: ['0004030101000E03', '0004030201000E03', '0034210101000E03'],
  },
  ntag203: { pageCount: 42, lastUserPage: 0x27, dynamicLockPage: 0x28, versions: [] },
  ntag210: { pageCount: 20, lastUserPage: 0x0f, configPage: 0x10, versions: ['0004040101000B03'] },
  ntag212: {
    pageCount: 41,
    lastUserPage: 0x23,
    dynamicLockPage: 0x24,
    configPage: 0x25,
    versions: ['0004040101000E03'],
  },
  ntag213: {
    pageCount: 45,
    lastUserPage: 0x27,
    dynamicLockPage: 0x28,
    configPage: 0x29,
    versions: ['0004040201000F03', '0004040401000F03', '0053040201000F03'],
  },
  ntag215: {
    pageCount: 135,
    lastUserPage: 0x81,
    dynamicLockPage: 0x82,
    configPage: 0x83,
    versions: ['0004040201001103', '0005340201001103'],
  },
  ntag216: {
    pageCount: 231,
    lastUserPage: 0xe1,
    dynamicLockPage: 0xe2,
    configPage: 0xe3,
    versions: ['0004040201001303', '0004040401001303'],
  },
} as const;

export type Type2Type = keyof typeof PRODUCTS;
export const TYPE2_PRODUCTS: Readonly<Record<Type2Type, Type2Product>> = PRODUCTS;

export function isType2Type(type: string): type is Type2Type {
  return Object.hasOwn(PRODUCTS, type);
}

/** The last byte of a version names the protocol, and not the product. */
export const productCodeOf = (version: Buffer): string => toHex(version.subarray(0, 7));

export function type2TypeOfVersion(version: Buffer): Type2Type | undefined {
  const code = productCodeOf(version);
  return Object.keys(PRODUCTS)
    .filter(isType2Type)
    .find((type) => TYPE2_PRODUCTS[type].versions.some((known) => known.startsWith(code)));
}

/** The map by which to read a tag's locks and settings. */
export const likeliest = (product: Type2Product): Type2Product =>
  product.guess?.resembles ?? product;

/** What a page outside user memory holds, in words. Undefined for a user page. */
export function specialPageRole(product: Type2Product, page: number): string | undefined {
  const { dynamicLockPage, lastUserPage, guess } = product;
  if (page < 2) return 'the UID';
  if (page === 2 || page === dynamicLockPage) return 'lock bits, which cannot be cleared';
  if (page === 3) return 'one-time-programmable bits';
  if (guess?.reservedPages.includes(page)) return 'lock bits or reserved bytes';
  if (page <= lastUserPage) return undefined;
  return guess ? "what may be lock bits or the tag's configuration" : "the tag's configuration";
}
