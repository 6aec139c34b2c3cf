import { invalidInput } from '../../../errors';
import { defaultsOf, variantsOf } from '../../choices';
import type { Bytes, CardOptions } from '../options';

/** What the public sources leave open about a MIFARE Plus. The default comes first. */
const READINGS = {
  /** What an error does to the login. */
  afterError: ['logged-out', 'logged-in'],
  /** The status for a command or form that the chip or its level lacks. */
  lackingCommand: [0x0b, 0x06],
  /** At which part of a login a key that the chip lacks is refused. */
  lackingKey: ['part-1', 'part-2'],
  /** The reads, and the writes, that one login allows. */
  commandsPerLogin: [0xffff, 6],
  /** Who may change a sector's AES key. */
  keyChange: ['by-access-bits', 'by-itself'],
  /** Whether an S takes enciphered writes to data blocks and trailers. */
  writesOfS: ['plain-only', 'enciphered-too'],
  valuesOfS: ['lacking', 'present'],
  dataOfSe: ['plain-only', 'enciphered-too'],
  /** The kind of login with key 9003 that switches to level 3. */
  switchLogin: ['following', 'first'],
  /** When a new level begins to count. */
  levelStarts: ['after-reset', 'next-activation'],
  /** Cards can be ordered so that the commit takes them straight to level 3. */
  commitLeadsTo: [1, 3],
  ratsInLevel1: ['answered', 'refused'],
} as const;

export type PlusReadings = {
  readonly [Name in keyof typeof READINGS]: (typeof READINGS)[Name][number];
};

export interface PlusOptions extends CardOptions {
  readonly readings?: Partial<PlusReadings>;
  /** A fixed transaction identifier in place of a random one. */
  readonly ti?: Bytes;
}

const CHOICES = new Map(Object.entries<readonly unknown[]>(READINGS));

/** Every reading that is not the default, one at a time. */
export const PLUS_READING_VARIANTS: readonly Partial<PlusReadings>[] = variantsOf(READINGS);

export function chooseReadings(chosen: Partial<PlusReadings> = {}): PlusReadings {
  for (const [name, value] of Object.entries(chosen)) {
    if (!CHOICES.get(name)?.includes(value))
      throw invalidInput(`A MIFARE Plus has no reading ${name} with that value.`);
  }
  return { ...defaultsOf(READINGS), ...chosen } as PlusReadings;
}
