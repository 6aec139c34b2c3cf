import type { Work } from './card';

/** A command of ISO 7816-4. */
export interface Apdu {
  readonly cla: number;
  readonly ins: number;
  readonly p1: number;
  readonly p2: number;
  readonly data: Buffer;
  /** The most bytes wanted in answer; undefined without an Le field. */
  readonly wanted?: number;
}

export const INS = { select: 0xa4, readBinary: 0xb0, updateBinary: 0xd6 } as const;

export const SW = {
  ok: 0x9000,
  wrongLength: 0x6700,
  denied: 0x6982,
  noFileSelected: 0x6986,
  notFound: 0x6a82,
  wrongParameters: 0x6a86,
  outsideFile: 0x6b00,
  unknownInstruction: 0x6d00,
  unknownClass: 0x6e00,
} as const;

export function finish(word: number, data: Buffer = Buffer.alloc(0), micros?: number): Work {
  return { answer: Buffer.concat([data, Buffer.of(word >> 8, word & 0xff)]), micros };
}

/** Undefined if the length fields disagree with the length. */
export function parseApdu(bytes: Buffer, takesExtended = false): Apdu | undefined {
  if (bytes.length < 4) return undefined;
  const [cla = 0, ins = 0, p1 = 0, p2 = 0] = bytes;
  const width = takesExtended && bytes.length >= 7 && bytes[4] === 0 ? 2 : 1;
  let rest = bytes.subarray(3 + width);
  let data = rest.subarray(0, 0);
  if (rest.length > width) {
    const count = rest.readUIntBE(0, width);
    data = rest.subarray(width, width + count);
    if (!count || data.length < count) return undefined;
    rest = rest.subarray(width + count);
  }
  if (rest.length && rest.length !== width) return undefined;
  const wanted = rest.length ? rest.readUIntBE(0, width) || 256 ** width : undefined;
  return { cla, ins, p1, p2, data, wanted };
}

/** What a card of type A or B runs. */
export interface Application {
  process(apdu: Buffer): Work;
  /** The card has left ISO 14443-4. */
  deselect(): void;
}
