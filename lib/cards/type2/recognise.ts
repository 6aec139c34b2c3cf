import { guessProduct } from '../../formats/type2-guess';
import {
  PAGE_SIZE,
  TYPE2_PRODUCTS,
  type Type2Type,
  type2TypeOfVersion,
} from '../../formats/type2-products';
import type { TagIdentity } from '../identity';
import type { Prober } from './prober';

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
 * How many pages a tag gives, if it ends where one of NXP's small ones does, or Infinity if it is
 * larger. A READ of the last page rolls over to page 0, which shows the end without the refusal
 * that would deselect the tag.
 */
async function endOf(prober: Prober, uid: Buffer, types: Type2Type[]): Promise<number | undefined> {
  for (const type of types) {
    const last = TYPE2_PRODUCTS[type].pageCount - 1;
    // NXP's tags answer every READ, if only with a NAK.
    const data = await prober.read(last, uid[0] === NXP && prober.hasTime ? 2 : 0);
    if (!data) return undefined;
    const pages = [1, 2, 3].find((count) =>
      data.subarray(count * PAGE_SIZE, count * PAGE_SIZE + 3).equals(uid.subarray(0, 3)),
    );
    if (pages) return last + pages;
  }
  return Infinity;
}

/** Yields each better idea of what the tag is, as it may leave before the last. */
export async function* recognise(
  prober: Prober,
  uid: Buffer,
): AsyncGenerator<TagIdentity, undefined, undefined> {
  const byVersion = async (): Promise<TagIdentity | undefined> => {
    const version = await prober.version();
    return version && identityOfVersion(version);
  };
  const by3des = async (): Promise<TagIdentity | undefined> =>
    (await prober.knows3des()) ? known('ultralight-c') : undefined;

  // This comes first, as a READ would count as a tap on an NTAG.
  const named = await byVersion();
  if (named) return yield named;

  const isCopy = uid.length === 7 && OTHER_MAKERS.includes(uid.readUInt8());
  const candidates: Type2Type[] = isCopy ? ['ultralight'] : ['ultralight', 'ntag203'];
  const end = await endOf(prober, uid, candidates);
  const type = candidates.find((name) => TYPE2_PRODUCTS[name].pageCount === end);
  if (type) yield known(type);
  // None of NXP's tags ignores a READ. The first job looks more closely.
  if (prober.wasIgnored) return;

  // An Ultralight C ends wherever its protection begins, so it is asked for in any case. NXP makes
  // no other tag without a version, so there an answer was probably lost.
  let questions = [by3des];
  if (!type && (uid[0] === NXP || prober.isDisturbed)) {
    if (end === Infinity) questions = [byVersion, by3des];
    else questions = [by3des, end === ULTRALIGHT_C_READABLE ? by3des : byVersion];
  }
  for (const question of questions) {
    const found = await question();
    if (found) return yield found;
    if (!prober.hasTime) return;
  }
}
