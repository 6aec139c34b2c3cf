import type { NativeContext } from './native-context';

/** What the parent can ask of the child. */
export type Calls = Pick<NativeContext, keyof NativeContext> & { open(): void };

export interface Request {
  readonly name: keyof Calls;
  readonly values: unknown[];
}

export type Reply = { value?: unknown } | { call: string; result: number } | { offline: string };

/**
 * JSON that also carries Buffers and BigInts. Node's "advanced" serialization would too, but a
 * reader's steady polling then grows each of the two processes by 60 MB.
 */
export function encodeMessage(message: Request | Reply): string {
  return JSON.stringify(message, function (this: Record<string, unknown>, key, value: unknown) {
    const original = this[key];
    if (Buffer.isBuffer(original)) return { hex: original.toString('hex') };
    return typeof value === 'bigint' ? { bigint: String(value) } : value;
  });
}

export function decodeMessage(text: string): unknown {
  return JSON.parse(text, (_, value: { hex?: string; bigint?: string } | null) => {
    if (value?.hex !== undefined) return Buffer.from(value.hex, 'hex');
    return value?.bigint === undefined ? value : BigInt(value.bigint);
  });
}
