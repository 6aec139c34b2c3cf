import { likeliest } from '../../formats/type2-products';
import type { Identity } from '../identity';

/** Where a tag keeps its protection. The page after `startPage` says what is protected. */
export interface SecretPages {
  /** The page and byte of AUTH0, the number of the first protected page. */
  readonly startPage: number;
  readonly startByte: number;
  /** The values of AUTH0 from the most protection to none. */
  readonly lowest: number;
  readonly off: number;
  /** The password and the PACK, or the key. */
  readonly secretPages: readonly number[];
}

const ULTRALIGHT_C: SecretPages = {
  startPage: 0x2a,
  startByte: 0,
  lowest: 3,
  off: 0x30,
  secretPages: [0x2c, 0x2d, 0x2e, 0x2f],
};

/** The tag as the product that it resembles: for reading its protection, never for writing it. */
export const asLookalike = ({ type, product }: Identity): Identity => ({
  type,
  product: product && likeliest(product),
});

export function secretPagesOf({ type, product }: Identity): SecretPages | undefined {
  if (type === 'ultralight-c') return ULTRALIGHT_C;
  const startPage = product?.configPage;
  if (startPage === undefined) return undefined;
  const secretPages = [startPage + 2, startPage + 3];
  return { startPage, startByte: 3, lowest: 0, off: 0xff, secretPages };
}
