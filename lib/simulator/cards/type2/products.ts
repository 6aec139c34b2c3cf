import { cascadeLevels } from '../cascade';
import { type CardOptions, imageOption, uidOption } from '../options';

export interface Type2Product {
  /** `plain` and `counting` chips know only READ and the two writes; the latter have a counter page. */
  readonly family: 'plain' | 'counting' | 'ultralight-c' | 'ev1' | 'ntag';
  readonly pages: number;
  readonly defaultUid: string;
  readonly dynamicLock?: { readonly page: number; readonly pagesPerBit: number };
  /** Without it, the chip does not know GET_VERSION. */
  readonly version?: string;
  /** Pages after the four of a password chip's configuration. */
  readonly extraPages?: number;
  /** Pages in the middle that do not exist. */
  readonly holes?: readonly number[];
  readonly counters?: readonly number[];
  /** What is delivered from page 3 on. */
  readonly content?: string;
}

export const TYPE2_PRODUCTS = {
  ultralight: { family: 'plain', pages: 16, defaultUid: '04510A6B2C3D80' },
  'ultralight-c': {
    family: 'ultralight-c',
    pages: 48,
    defaultUid: '04520C6B2C3D80',
    dynamicLock: { page: 0x28, pagesPerBit: 4 },
  },
  'ultralight-ev1-11': {
    family: 'ev1',
    pages: 20,
    defaultUid: '0453116B2C3D80',
    version: '0004030101000B03',
    counters: [0, 1, 2],
  },
  'ultralight-ev1-21': {
    family: 'ev1',
    pages: 41,
    defaultUid: '0454216B2C3D80',
    dynamicLock: { page: 0x24, pagesPerBit: 2 },
    version: '0004030101000E03',
    counters: [0, 1, 2],
  },
  ntag203: {
    family: 'counting',
    pages: 42,
    defaultUid: '0462037A4E5F80',
    dynamicLock: { page: 0x28, pagesPerBit: 4 },
    content: 'E11012000103A010440300FE',
  },
  ntag210: {
    family: 'ntag',
    pages: 20,
    defaultUid: '0462107A4E5F80',
    version: '0004040101000B03',
    content: 'E11006000300FE',
  },
  ntag212: {
    family: 'ntag',
    pages: 41,
    defaultUid: '0462127A4E5F80',
    dynamicLock: { page: 0x24, pagesPerBit: 2 },
    version: '0004040101000E03',
    content: 'E11010000103900A340300FE',
  },
  ntag213: {
    family: 'ntag',
    pages: 45,
    defaultUid: '0462137A4E5F80',
    dynamicLock: { page: 0x28, pagesPerBit: 2 },
    version: '0004040201000F03',
    counters: [2],
    content: 'E11012000103A00C340300FE',
  },
  ntag215: {
    family: 'ntag',
    pages: 135,
    defaultUid: '0462157A4E5F80',
    dynamicLock: { page: 0x82, pagesPerBit: 16 },
    version: '0004040201001103',
    counters: [2],
    content: 'E1103E000300FE',
  },
  ntag216: {
    family: 'ntag',
    pages: 231,
    defaultUid: '0462167A4E5F80',
    dynamicLock: { page: 0xe2, pagesPerBit: 16 },
    version: '0004040201001303',
    counters: [2],
    content: 'E1106D000300FE',
  },
} satisfies Record<string, Type2Product>;

export const hasPassword = ({ family }: Type2Product): boolean =>
  family === 'ev1' || family === 'ntag';

export const configPageOf = ({ pages, extraPages = 0 }: Type2Product): number =>
  pages - extraPages - 4;

const PASSWORD_CONFIGURATION = Buffer.from('040000FF00050000FFFFFFFF00000000', 'hex');
const INTERNAL_BYTE = 0x48;

export function manufacture(
  product: Type2Product,
  options: CardOptions,
): { uid: Buffer; memory: Buffer } {
  const memory = Buffer.alloc(product.pages * 4);
  memory[9] = INTERNAL_BYTE;
  memory.write(product.content ?? '', 12, 'hex');
  if (hasPassword(product)) {
    memory.set(PASSWORD_CONFIGURATION, configPageOf(product) * 4);
    if (product.dynamicLock) memory[product.dynamicLock.page * 4 + 3] = 0xbd;
  }
  if (product.family === 'ultralight-c') {
    memory[0x2a * 4] = 0x30;
    memory.write('BREAKMEIFYOUCAN!', 0x2c * 4, 'latin1');
  }
  const image = imageOption(options, memory.length, 4);
  if (image) memory.set(image);
  const uidInImage = image && Buffer.concat([image.subarray(0, 3), image.subarray(4, 8)]);
  const uid = uidOption(options.uid ?? uidInImage ?? product.defaultUid);
  if (!uidInImage?.equals(uid)) {
    // The pages have room for seven bytes, whatever a card made for a test sends on the air.
    memory.set(Buffer.concat(cascadeLevels(Buffer.concat([uid], 7))).subarray(1));
  }
  return { uid, memory };
}
