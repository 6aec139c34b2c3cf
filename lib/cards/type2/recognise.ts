import { guessProduct } from '../../formats/type2-guess';
import {
  PAGE_SIZE,
  TYPE2_PRODUCTS,
  type Type2Product,
  type Type2Type,
  type2TypeOfVersion,
} from '../../formats/type2-products';
import type { Prober } from './prober';

export interface TagIdentity {
  readonly type: Type2Type | 'type2';
  readonly product: Type2Product;
}

/** The first byte of a UID. */
export const NXP = 0x04;
/** ST, Infineon, Fudan, Mikron and Feiju, whose lock bits may lie elsewhere than an NTAG203's. */
const OTHER_MAKERS = [0x02, 0x05, 0x1d, 0x34, 0x53];
/** An Ultralight C does not give out its key. */
const ULTRALIGHT_C_READABLE = 44;

const known = (type: Type2Type): TagIdentity => ({ type, product: TYPE2_PRODUCTS[type] });

export function identityOfVersion(version?: Buffer): TagIdentity {
  const type = version && type2TypeOfVersion(version);
  return type ? known(type) : { type: 'type2', product: guessProduct([], version) };
}

/**
 * How many pages a small tag gives, if it ends where one of NXP's does. A READ of the last page
 * rolls over to page 0, which shows the end without the refusal that would deselect the tag.
 */
async function endOf(prober: Prober, uid: Buffer): Promise<number | undefined> {
  for (const { pageCount } of [TYPE2_PRODUCTS.ultralight, TYPE2_PRODUCTS.ntag203]) {
    // NXP's tags answer every READ, if only with a NAK.
    const data = await prober.read(pageCount - 1, uid[0] === NXP ? 3 : 0);
    if (!data) return undefined;
    const rollsOver = (pages: number): boolean =>
      data.subarray(pages * PAGE_SIZE, pages * PAGE_SIZE + 3).equals(uid.subarray(0, 3));
    if (rollsOver(1)) return pageCount;
    if (rollsOver(3) && pageCount + 2 === ULTRALIGHT_C_READABLE) return ULTRALIGHT_C_READABLE;
  }
  return undefined;
}

/** Yields each better idea of what the tag is, as it may leave before the last. */
export async function* recognise(
  prober: Prober,
  uid: Buffer,
): AsyncGenerator<TagIdentity, undefined, undefined> {
  // This comes first, as a READ would count as a tap on an NTAG.
  const version = await prober.version();
  if (version) return yield identityOfVersion(version);

  const end = await endOf(prober, uid);
  const isCopy = uid.length === 7 && OTHER_MAKERS.includes(uid.readUInt8());
  const candidates: Type2Type[] = isCopy ? ['ultralight'] : ['ultralight', 'ntag203'];
  const type = candidates.find((name) => TYPE2_PRODUCTS[name].pageCount === end);
  if (type) yield known(type);
  // An Ultralight C ends wherever its protection begins.
  if (await prober.knows3des()) return yield known('ultralight-c');
  if (type || (uid[0] !== NXP && !prober.isDisturbed)) return;

  // NXP makes no other tag without a version, so an answer was probably lost.
  const mayBeUltralightC = end === ULTRALIGHT_C_READABLE;
  if (mayBeUltralightC && (await prober.knows3des())) return yield known('ultralight-c');
  const second = mayBeUltralightC ? undefined : await prober.version();
  if (second) yield identityOfVersion(second);
}
