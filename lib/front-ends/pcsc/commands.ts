/** The class of the commands that a reader answers itself. */
export const READER_CLASS = 0xff;

const SUCCESS = 0x9000;
/** No such function, instruction or class. */
const LACKING = [0x6a81, 0x6d00, 0x6e00];

export function readerCommand(header: readonly number[], data: Iterable<number>): Buffer {
  const bytes = [...data];
  return Buffer.of(READER_CLASS, ...header, bytes.length, ...bytes);
}

export const GET_UID = Buffer.of(READER_CLASS, 0xca, 0, 0, 0);
export const GET_ATS = Buffer.of(READER_CLASS, 0xca, 1, 0, 0);
/** A block, or four pages. */
export const READ_BYTES = 16;
export const readBinary = (address: number): Buffer =>
  Buffer.of(READER_CLASS, 0xb0, 0, address, READ_BYTES);
export const updateBinary = (address: number, data: Buffer): Buffer =>
  readerCommand([0xd6, 0, address], data);

export const statusWordOf = (answer?: Buffer): number | undefined =>
  answer && answer.length >= 2 ? answer.readUInt16BE(answer.length - 2) : undefined;

/** Undefined unless the answer is a success. */
export const dataOf = (answer?: Buffer): Buffer | undefined =>
  statusWordOf(answer) === SUCCESS ? answer?.subarray(0, -2) : undefined;

export const isLacking = (statusWord?: number): boolean => LACKING.includes(statusWord ?? 0);

/** The data objects of an answer to FF C2, by tag. What cannot be parsed ends them. */
export function objectsOf(data: Buffer): Map<number, Buffer> {
  const objects = new Map<number, Buffer>();
  for (let at = 0; at + 2 <= data.length;) {
    const tagBytes = (data.readUInt8(at) & 0x1f) === 0x1f ? 2 : 1;
    const first = data[at + tagBytes] ?? Infinity;
    const lengthBytes = first > 0x80 ? first - 0x80 : 0;
    const start = at + tagBytes + 1 + lengthBytes;
    if (lengthBytes > 2 || start > data.length) break;
    const length = lengthBytes ? data.readUIntBE(start - lengthBytes, lengthBytes) : first;
    if (start + length > data.length) break;
    objects.set(data.readUIntBE(at, tagBytes), data.subarray(start, start + length));
    at = start + length;
  }
  return objects;
}

/** An answer to FF C2 ends in 90 00 whatever became of it, and has its real status inside. */
export function innerStatusOf(answer?: Buffer): number | undefined {
  const data = dataOf(answer);
  return statusWordOf(data && objectsOf(data).get(0xc0)) ?? statusWordOf(answer);
}

export const isSuccess = (statusWord?: number): boolean => statusWord === SUCCESS;
