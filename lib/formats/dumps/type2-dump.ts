import { invalidInput } from '../../errors';
import { guessProduct } from '../type2-guess';
import {
  isType2Type,
  PAGE_SIZE,
  TYPE2_PRODUCTS,
  type2TypeOfVersion,
  type Type2Product,
  type Type2Type,
} from '../type2-products';
import {
  COUNTERS,
  isBlank,
  knownBytes,
  resized,
  SIGNATURE_SIZE,
  VERSION_SIZE,
  type CardDetails,
  type Dump,
  type Memory,
} from './dump';

export const MAX_PAGES = 512;

const CASCADE_TAG = 0x88;
/** Byte 2 of the capability container, where only one product has that much memory. */
const TYPES_BY_DATA_SIZE = new Map<unknown, Type2Type>([
  [0x3e, 'ntag215'],
  [0x6d, 'ntag216'],
]);
/** The pages of an Ultralight C that can be read: all but its key. */
const ULTRALIGHT_C_READABLE = 44;

/** Whether the UID's two check bytes are right for a tag whose page 0 is at `start`. */
export function hasType2Uid(memory: Memory, start: number): boolean {
  const bytes = knownBytes(memory, start, start + 9);
  const sum = (from: number, to: number): number | undefined =>
    bytes?.subarray(from, to).reduce((total, byte) => total ^ byte);
  return sum(0, 4) === CASCADE_TAG && sum(4, 9) === 0;
}

function inferType(memory: Memory): Type2Type | undefined {
  const pages = memory.length / PAGE_SIZE;
  const byDataSize = memory[12] === 0xe1 ? TYPES_BY_DATA_SIZE.get(memory[14]) : undefined;
  const bySize = Object.keys(TYPE2_PRODUCTS)
    .filter(isType2Type)
    .find((type) => TYPE2_PRODUCTS[type].pageCount === pages);
  if (byDataSize) {
    const { pageCount } = TYPE2_PRODUCTS[byDataSize];
    if (pageCount >= pages || (!bySize && isBlank(memory.slice(pageCount * PAGE_SIZE))))
      return byDataSize;
  }
  // An NTAG213 cut off at the same page would end in its password, not in one configuration byte.
  if (pages === ULTRALIGHT_C_READABLE && isBlank(memory.slice(-3))) return 'ultralight-c';
  return bySize;
}

export function uidIn(memory: Memory): Buffer | undefined {
  return knownBytes([...memory.slice(0, 3), ...memory.slice(4, 8)]);
}

/** Tools write zeros for an answer that they did not get. */
function unlessBlank(bytes?: Buffer): Buffer | undefined {
  return bytes && !isBlank(bytes) ? bytes : undefined;
}

/** The product comes from GET_VERSION, or else from the name in the file, or else from the size. */
export function type2Dump(
  memory: Memory,
  details: CardDetails = {},
  named?: Type2Type | 'type2',
): Dump {
  const pages = memory.length / PAGE_SIZE;
  if (!Number.isInteger(pages) || pages < 4 || pages > MAX_PAGES) {
    throw invalidInput(
      `The file holds ${memory.length} bytes of a tag, which is not 4 to ${MAX_PAGES} whole pages.`,
    );
  }
  const version = unlessBlank(details.version);
  const stated = version ? (type2TypeOfVersion(version) ?? 'type2') : named;
  const type = stated ?? inferType(memory) ?? 'type2';
  const size = type === 'type2' ? memory.length : TYPE2_PRODUCTS[type].pageCount * PAGE_SIZE;
  if (!isBlank(memory.slice(size))) {
    throw invalidInput(
      `The file has ${pages} pages, but its tag (${type}) has ${size / PAGE_SIZE}.`,
    );
  }
  const hasCounters = details.counters?.some(({ value, tearing }) => value || tearing);
  return {
    type,
    ...(!stated && { typeIsInferred: true }),
    uid: details.uid ?? uidIn(memory),
    atqa: details.atqa || 0x0044,
    sak: details.sak ?? 0x00,
    version,
    signature: unlessBlank(details.signature),
    counters: hasCounters ? details.counters : undefined,
    memory: resized(memory, size),
  };
}

/** The map of a tag's dump. */
export function productOf({ type, product, memory, version }: Dump): Type2Product {
  return product ?? (isType2Type(type) ? TYPE2_PRODUCTS[type] : guessProduct(memory, version));
}

/** For formats that must state these. Other tools go by the version, so the product's is given. */
export function answersOf(dump: Dump): Required<Pick<Dump, 'version' | 'signature' | 'counters'>> {
  const usual = isType2Type(dump.type) ? TYPE2_PRODUCTS[dump.type].versions[0] : undefined;
  return {
    version: dump.version ?? (usual ? Buffer.from(usual, 'hex') : Buffer.alloc(VERSION_SIZE)),
    signature: dump.signature ?? Buffer.alloc(SIGNATURE_SIZE),
    counters: COUNTERS.map((index) => dump.counters?.[index] ?? { value: 0, tearing: 0 }),
  };
}

/** Where the two bytes of the password acknowledge lie, on a product that has them. */
export function packOffset({ type }: Dump): number | undefined {
  const configPage = isType2Type(type) ? TYPE2_PRODUCTS[type].configPage : undefined;
  return configPage === undefined ? undefined : (configPage + 3) * PAGE_SIZE;
}
