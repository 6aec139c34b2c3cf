import { types } from 'node:util';

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

const isByte = (value: unknown): value is number =>
  typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= 0xff;

/** Bytes in any shape a flow gives them: a Buffer, a view, a list, or a Buffer turned to JSON. */
export function bytesIn(value: unknown): Buffer | undefined {
  if (ArrayBuffer.isView(value))
    return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  // A Function node has its own globals, which `instanceof` would not recognise.
  if (types.isAnyArrayBuffer(value)) return Buffer.from(value);
  const list = isObject(value) && value.type === 'Buffer' ? value.data : value;
  if (!Array.isArray(list) || list.findIndex((item) => !isByte(item)) >= 0) return undefined;
  return Buffer.from(list as number[]);
}

/** One line of a file of JSON lines. A torn line, or one that is no object, has no fields. */
export function fieldsOfLine(line: string): Record<string, unknown> {
  try {
    const entry: unknown = JSON.parse(line);
    return isObject(entry) ? entry : {};
  } catch {
    return {};
  }
}
