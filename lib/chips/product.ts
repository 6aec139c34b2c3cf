import { toHex } from '../formats/hex';
import type { Technology } from '../formats/technologies';
import type { ConnectOptions } from './chip';
import type { ChipInfo } from './chip-info';

export interface Product {
  /** What the chip may say that it is, in hex. Of two products with one id, the first is likelier. */
  readonly ids: readonly string[];
  readonly technologies: readonly Technology[];
}

/** The chip's own word counts over the setting. An unknown product is never refused. */
export function productOf(
  products: Readonly<Record<string, Product>>,
  idBytes: Buffer,
  { name, technologies, isGuess }: ConnectOptions,
): Pick<ChipInfo, 'name' | 'technologies' | 'warning'> {
  const id = toHex(idBytes);
  if (!isGuess && products[name]?.ids.includes(id)) return { name, technologies };
  const found = Object.entries(products).find(([, { ids }]) => ids.includes(id));
  if (!found) {
    const warning = `The chip reports the unknown product ${id}. It is driven as the ${name.toUpperCase()}.`;
    return { name, technologies, warning };
  }
  const [trueName, product] = found;
  const warning = isGuess
    ? undefined
    : `The reader is set to ${name.toUpperCase()}, but the chip says ${trueName.toUpperCase()} and is driven as that.`;
  return { name: trueName, technologies: product.technologies, warning };
}
