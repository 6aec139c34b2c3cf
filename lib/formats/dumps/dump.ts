import type { ClassicType } from '../classic-layout';
import type { Type2Product, Type2Type } from '../type2-products';

/** Null where the byte could not be read. */
export type Memory = (number | null)[];

export const DUMP_FORMATS = [
  'raw',
  'eml',
  'mct',
  'flipper',
  'proxmark-json',
  'proxmark-bin',
  'proxmark-bin-old',
] as const;
export type DumpFormat = (typeof DUMP_FORMATS)[number];

export const VERSION_SIZE = 8;
export const SIGNATURE_SIZE = 32;
export const COUNTERS = [0, 1, 2] as const;

/** What a file may say about a card besides its memory. */
export interface CardDetails {
  uid?: Buffer;
  /** As a number: 0x0044 for an Ultralight. */
  atqa?: number;
  sak?: number;
  /** Type 2: the answers to GET_VERSION and READ_SIG. */
  version?: Buffer;
  signature?: Buffer;
  /** Type 2: the three counters with their tearing flags. */
  counters?: { value: number; tearing: number }[];
}

/** A Classic or Type 2 card, whatever file it came from or goes to. */
export interface Dump extends CardDetails {
  type: ClassicType | Type2Type | 'type2';
  /** The file does not name the product, so a card of a similar type may be the right one. */
  typeIsInferred?: boolean;
  /** The map that the tag itself gave, which a file does not keep. */
  product?: Type2Product;
  /** From block or page 0 to the end of the card. */
  memory: Memory;
}

export function unknownBytes(count: number): Memory {
  return Array<null>(count).fill(null);
}

/** The bytes from `start` up to `end`, if every one of them is known. */
export function knownBytes(memory: Memory, start = 0, end = memory.length): Buffer | undefined {
  const known = memory.slice(start, end).filter((byte) => byte !== null);
  return known.length === end - start ? Buffer.from(known) : undefined;
}

export function zeroFilled(memory: Memory): Buffer {
  return Buffer.from(memory.map((byte) => byte ?? 0));
}

export function isBlank(bytes: Memory | Buffer): boolean {
  return [...bytes].every((byte) => !byte);
}

/** Cut, or extended with unknown bytes. */
export function resized(memory: Memory, size: number): Memory {
  return [...memory.slice(0, size), ...unknownBytes(Math.max(0, size - memory.length))];
}

export function rowsOf(memory: Memory, rowSize: number): Memory[] {
  return Array.from({ length: Math.ceil(memory.length / rowSize) }, (_, row) =>
    memory.slice(row * rowSize, (row + 1) * rowSize),
  );
}
