export const STATUS = {
  ok: 0x00,
  noChanges: 0x0c,
  outOfMemory: 0x0e,
  illegalCommand: 0x1c,
  integrity: 0x1e,
  noSuchKey: 0x40,
  length: 0x7e,
  denied: 0x9d,
  parameter: 0x9e,
  noSuchApplication: 0xa0,
  delayed: 0xad,
  authentication: 0xae,
  more: 0xaf,
  boundary: 0xbe,
  aborted: 0xca,
  count: 0xce,
  duplicate: 0xde,
  noSuchFile: 0xf0,
} as const;

/** Ends a command with a status other than OK. */
export class Refusal extends Error {
  constructor(readonly status: keyof typeof STATUS) {
    super(status);
  }
}

export function demand(condition: unknown, otherwise: keyof typeof STATUS): asserts condition {
  if (!condition) throw new Refusal(otherwise);
}

/** In the order of their codes. `des` has 16 bytes, and is single DES if its halves are equal. */
export const FAMILIES = ['des', '3k3des', 'aes'] as const;
export type Family = (typeof FAMILIES)[number];
export const keyLength = (family: Family): number => (family === '3k3des' ? 24 : 16);

export interface Key {
  readonly bytes: Buffer;
  /** AES only: the others keep theirs in their parity bits. */
  readonly version: number;
}

export const SETTING = { masterChangeable: 1, freeListing: 2, freeCreation: 4, changeable: 8 };
export const [FREE, NEVER] = [0xe, 0xf];
/** Where each right lies in the access word. */
export const RIGHT = { read: 12, write: 8, both: 4, change: 0 };
export const FILE = { standard: 0, backup: 1, value: 2, linear: 3, cyclic: 4 };

/** What a transaction replaces as a whole. Record files keep their records oldest first. */
export interface Content {
  readonly bytes: Buffer;
  readonly value: number;
  /** The most that a limited credit may give back. */
  readonly refundable: number;
}

export interface File {
  readonly type: number;
  readonly isoId?: number;
  communication: number;
  access: number;
  /** Of the file, or of one record. */
  readonly size: number;
  readonly maxRecords: number;
  readonly lower: number;
  readonly upper: number;
  readonly valueOptions: number;
  content: Content;
}

export interface Draft extends Content {
  readonly debited?: number;
  readonly refunded?: boolean;
  readonly recordOpen?: boolean;
  readonly cleared?: boolean;
}

/** The card level is application 0. */
export interface Application {
  readonly id: number;
  readonly isoId?: number;
  readonly name?: Buffer;
  readonly hasIsoFiles: boolean;
  settings: number;
  family: Family;
  readonly keys: Key[];
  readonly files: Map<number, File>;
}

export const keyFor = (file: File, right: number): number => (file.access >> right) & 15;

export function littleEndian(value: number, width: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32LE(value);
  return bytes.subarray(0, width);
}
