import type { Task } from '../chips/pn532/task';

/** A command of class FF, which the reader answers itself. */
export interface ReaderApdu {
  readonly ins: number;
  readonly p1: number;
  readonly p2: number;
  readonly data: readonly number[];
  readonly le?: number;
}

/** The status word of each failure, where a reader tells them apart. */
export const FAILURES = {
  unsupported: '6A81',
  length: '6700',
  parameters: '6B00',
  'in-session': '6985',
  key: '6986',
  login: '6983',
  read: '6982',
  write: '6581',
} as const;

export type Failure = keyof typeof FAILURES;
/** The whole answer, with any status word. */
export type Answer = readonly number[] | Failure;
export type Handler = (apdu: ReaderApdu) => Task<Answer> | Answer;

export const ok = (data: readonly number[] = []): number[] => [...data, 0x90, 0x00];

export function parseReaderApdu(command: Buffer): ReaderApdu | undefined {
  const [, ins = 0, p1 = 0, p2 = 0, length, ...rest] = command;
  if (length === undefined) return undefined;
  if (!rest.length) return { ins, p1, p2, data: [], le: length };
  if (!length || rest.length < length || rest.length > length + 1) return undefined;
  return { ins, p1, p2, data: rest.slice(0, length), le: rest[length] };
}

export interface DataObject {
  readonly tag: number;
  readonly value: readonly number[];
}

/** BER-TLV. Undefined if a length is wrong. */
export function parseObjects(bytes: readonly number[]): DataObject[] | undefined {
  const objects: DataObject[] = [];
  const rest = [...bytes];
  for (let tag = rest.shift(); tag !== undefined; tag = rest.shift()) {
    if ((tag & 0x1f) === 0x1f) tag = (tag << 8) | (rest.shift() ?? 0);
    const first = rest.shift();
    const length = first === 0x81 ? rest.shift() : first;
    if (length === undefined || length > rest.length || (first ?? 0) > 0x81) return undefined;
    objects.push({ tag, value: rest.splice(0, length) });
  }
  return objects;
}

export function dataObject(tag: number, value: readonly number[]): number[] {
  const { length } = value;
  const longForm = length > 0xff ? [0x82, length >> 8] : length > 0x7f ? [0x81] : [];
  return [tag, ...longForm, length & 0xff, ...value];
}

export const ObjectStatus = {
  Ok: 0x9000,
  Refused: 0x6301,
  NoAnswer: 0x6401,
  BadLength: 0x6700,
  Unsupported: 0x6a81,
} as const;

/** `position` counts the command's objects from 1, and is 0 if none has failed. */
export const statusObject = (position: number, status: number): number[] =>
  dataObject(0xc0, [position, status >> 8, status & 0xff]);
