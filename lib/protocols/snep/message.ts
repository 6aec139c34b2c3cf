import { MAX_PEER_BYTES } from '../../links/nfc-dep';

export const REQUEST = { continue: 0x00, get: 0x01, put: 0x02, reject: 0x7f } as const;
export const RESPONSE = {
  continue: 0x80,
  success: 0x81,
  tooLong: 0xc1,
  malformed: 0xc2,
  notImplemented: 0xe0,
  wrongVersion: 0xe1,
  reject: 0xff,
} as const;

const VERSION = 0x10;
const HEADER_BYTES = 6;

export function encodeSnep(code: number, content: Buffer = Buffer.of()): Buffer {
  const header = Buffer.of(VERSION, code, 0, 0, 0, 0);
  header.writeUInt32BE(content.length, 2);
  return Buffer.concat([header, content]);
}

export interface SnepMessage {
  readonly code: number;
  readonly content: Buffer;
}

/** After `begun` the sender waits for a Continue, and after `partial` it goes on by itself. */
export type Progress =
  | ({ readonly kind: 'whole' } & SnepMessage)
  | { readonly kind: 'begun'; readonly code: number }
  | { readonly kind: 'partial' }
  | { readonly kind: 'malformed' | 'wrongVersion' | 'tooLong' };

/** Joins the fragments of one message after another. */
export class Collector {
  private current?: { readonly code: number; readonly parts: Buffer[]; missing: number };

  get isCollecting(): boolean {
    return this.current !== undefined;
  }

  add(fragment: Buffer): Progress {
    const isFirst = !this.current;
    if (!this.current) {
      if (fragment.length < HEADER_BYTES) return { kind: 'malformed' };
      if (fragment.readUInt8() >> 4 !== VERSION >> 4) return { kind: 'wrongVersion' };
      const missing = fragment.readUInt32BE(2);
      if (missing > MAX_PEER_BYTES) return { kind: 'tooLong' };
      this.current = { code: fragment.readUInt8(1), parts: [], missing };
    }
    const part = isFirst ? fragment.subarray(HEADER_BYTES) : fragment;
    const { code, parts } = this.current;
    if (part.length) parts.push(part);
    const missing = (this.current.missing -= part.length);
    if (missing > 0) return isFirst ? { kind: 'begun', code } : { kind: 'partial' };
    this.drop();
    return missing ? { kind: 'malformed' } : { kind: 'whole', code, content: Buffer.concat(parts) };
  }

  drop(): void {
    this.current = undefined;
  }
}
