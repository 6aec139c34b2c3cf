import { TECHNOLOGIES, type Technology } from '../formats/technologies';
import { type ChipInfo, supported } from './chip-info';

/** What a chip sends and listens for. The rate holds in both directions. */
export interface Protocol {
  readonly technology: Technology;
  readonly kbps: number;
}

/** Without a rate, the one at which cards are found. */
export function protocolOf(technology: Technology, kbps?: number): Protocol {
  return { technology, kbps: kbps ?? TECHNOLOGIES[technology].rates[0] };
}

export const TYPE_A = protocolOf('A');

/** What a chip speaks after connecting: type A, if it has that. */
export function firstProtocol({ technologies }: Pick<ChipInfo, 'technologies'>): Protocol {
  return protocolOf(technologies[0] ?? 'A');
}

export function isSameProtocol(one: Protocol, other: Protocol): boolean {
  return one.technology === other.technology && one.kbps === other.kbps;
}

/** Throws UNSUPPORTED for a protocol that the chip lacks. */
export function requireTechnology(info: ChipInfo, technology: Technology): void {
  const found = info.technologies.find((candidate) => candidate === technology);
  const others = info.technologies.map((other) => TECHNOLOGIES[other].title).join(', ');
  supported(found, info, `${TECHNOLOGIES[technology].title}, only ${others}`);
}

/** Gives the rate's place among the technology's rates, or throws UNSUPPORTED. */
export function requireProtocol(info: ChipInfo, { technology, kbps }: Protocol): number {
  requireTechnology(info, technology);
  const { title, rates } = TECHNOLOGIES[technology];
  const index = rates.findIndex((rate) => rate === kbps && rate <= (info.maxKbps ?? rate));
  return supported(index < 0 ? undefined : index, info, `${title} at ${kbps} kbit/s`);
}
