import { Engine } from '../desfire/cipher';
import { demand, FREE, type Key, littleEndian, NEVER } from '../desfire/model';

const OPTION = { uid: 0x80, counter: 0x40, limit: 0x20, secret: 0x10, ascii: 0x01 };
const HIDDEN = 0xffffff;

/** Secure dynamic messaging: where a read without a login shows the UID, a counter and a MAC. */
export interface Mirror {
  /** As they were sent. */
  readonly fields: Buffer;
  readonly options: number;
  readonly metaKey: number;
  readonly fileKey: number;
  readonly counterKey: number;
  readonly uidAt?: number;
  readonly counterAt?: number;
  readonly metaAt?: number;
  readonly signedFrom?: number;
  readonly secretAt?: number;
  readonly secretLength?: number;
  readonly macAt?: number;
  readonly limit?: number;
}

export const isHolder = (holder: number): boolean => holder < 5 || holder >= FREE;

export function parseMirror(fields: Buffer, fileSize: number): Mirror {
  demand(fields.length >= 3, 'length');
  const [options = 0, low = 0, high = 0] = fields;
  const [counterKey, metaKey, fileKey] = [low & 15, high >> 4, high & 15];
  demand([counterKey, metaKey, fileKey].every(isHolder) && fileKey !== FREE, 'parameter');
  let end = 3;
  const take = (isPresent: unknown): number | undefined => {
    if (!isPresent) return undefined;
    demand(fields.length >= (end += 3), 'length');
    return fields.readUIntLE(end - 3, 3);
  };
  const [isSigned, hasSecret] = [fileKey !== NEVER, options & OPTION.secret];
  const uidAt = take(metaKey === FREE && options & OPTION.uid);
  const counterField = take(metaKey === FREE && options & OPTION.counter);
  const mirror = {
    ...{ fields, options, metaKey, fileKey, counterKey, uidAt },
    counterAt: counterField === HIDDEN ? undefined : counterField,
    metaAt: take(metaKey < FREE),
    signedFrom: take(isSigned),
    secretAt: take(isSigned && hasSecret),
    secretLength: take(isSigned && hasSecret),
    macAt: take(isSigned),
    limit: take(options & OPTION.limit),
  };
  demand(fields.length === end, 'length');
  demand(options & OPTION.ascii && isLaidOut(mirror, fileSize), 'parameter');
  return mirror;
}

function isLaidOut(mirror: Mirror, fileSize: number): boolean {
  const { options, signedFrom = 0, secretAt, secretLength = 0, macAt = 0 } = mirror;
  const taken = Buffer.alloc(fileSize);
  for (const [at, length] of [
    [mirror.uidAt, 14],
    [mirror.counterAt, 6],
    [mirror.metaAt, 32],
    [secretAt, secretLength],
    [mirror.macAt, 16],
  ] as const) {
    if (at === undefined) continue;
    if (at + length > fileSize || taken.subarray(at, at + length).includes(1)) return false;
    taken.fill(1, at, at + length);
  }
  if (secretAt === undefined) return signedFrom <= macAt && !(options & OPTION.secret);
  const isSigned = signedFrom <= secretAt && secretAt < macAt;
  return isSigned && secretLength > 0 && secretLength % 32 === 0 && options >> 6 === 3;
}

export interface Reading {
  readonly uid: Buffer;
  readonly counter: number;
  key(number: number): Key;
  random(count: number): Buffer;
}

/** The file as one read without a login shows it. */
export function mirrored(stored: Buffer, mirror: Mirror, reading: Reading): Buffer {
  const { options, metaAt, secretAt, secretLength = 0, macAt } = mirror;
  const file = Buffer.from(stored);
  const print = (at: number | undefined, bytes: Uint8Array): void => {
    if (at !== undefined) file.write(Buffer.from(bytes).toString('hex').toUpperCase(), at);
  };
  const engine = (number: number): Engine => new Engine('aes', reading.key(number).bytes);
  const counter = littleEndian(reading.counter, 3);
  const identity = Buffer.concat([
    ...(options & OPTION.uid ? [reading.uid] : []),
    ...(options & OPTION.counter ? [counter] : []),
  ]);
  const derived = (...label: number[]): Engine => {
    const input = Buffer.concat([Buffer.of(...label, 0x00, 0x01, 0x00, 0x80), identity], 16);
    return new Engine('aes', engine(mirror.fileKey).cmac(input));
  };

  print(mirror.uidAt, reading.uid);
  print(mirror.counterAt, counter.toReversed());
  if (metaAt !== undefined) {
    const head = Buffer.of((options & 0xc0) | (options & OPTION.uid ? 7 : 0));
    const padding = reading.random(15 - identity.length);
    print(metaAt, engine(mirror.metaKey).encrypt(Buffer.concat([head, identity, padding])));
  }
  if (secretAt !== undefined) {
    const secrecy = derived(0xc3, 0x3c);
    const plain = stored.subarray(secretAt, secretAt + secretLength / 2);
    print(secretAt, secrecy.encrypt(plain, secrecy.encrypt(Buffer.concat([counter], 16))));
  }
  if (macAt !== undefined) {
    const mac = derived(0x3c, 0xc3).cmac(file.subarray(mirror.signedFrom, macAt));
    print(
      macAt,
      mac.filter((_, index) => index % 2),
    );
  }
  return file;
}
