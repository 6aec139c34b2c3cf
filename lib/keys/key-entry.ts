import { NfcError, status } from '../errors';

/** A key's bytes, or the slot in the chip's EEPROM that holds them. */
export type Secret = ({ readonly bytes: Buffer } | { readonly slot: number }) & {
  /** Where the list says that a Classic or Plus key belongs, such as `3A`. It is tried there first. */
  readonly places?: ReadonlySet<string>;
};

/** The bytes in a key of each type. Where two types have one length, the first is the usual one. */
export const KEY_LENGTHS = {
  password: 4,
  classic: 6,
  des: 8,
  aes: 16,
  '2k3des': 16,
  '3k3des': 24,
  aes192: 24,
  aes256: 32,
} as const;

export type KeyType = keyof typeof KEY_LENGTHS;

export interface KeyEntry {
  readonly name: string;
  readonly secret: Secret;
  /** As given, or as the length shows. Absent for 16 bytes with no type: AES or 2K3DES. */
  readonly type?: KeyType;
  /** 0 unless given. */
  readonly version: number;
  /** What a tag must answer to this password. */
  readonly pack?: Buffer;
  /** How many authentications the key may be used for. */
  readonly limit?: number;
}

export const versioned = ({ name, version }: KeyEntry): string => `${name}@${version}`;

const counters = new WeakMap<Secret, { name: string; limit: number; uses: number }>();

export function startCounting({ name, secret, limit = Infinity }: KeyEntry): void {
  counters.set(secret, { name, limit, uses: 0 });
}

export function usesOf(secret: Secret): number {
  return counters.get(secret)?.uses ?? 0;
}

/** To be called before each authentication with a key. Throws once its limit is reached. */
export function countUse(secret: Secret): void {
  const counter = counters.get(secret);
  if (!counter) return;
  if (counter.uses >= counter.limit) {
    throw new NfcError(
      'PROTECTED',
      `The key "${counter.name}" has reached its limit of ${counter.limit} uses. Raise the limit in the key store.`,
      status('keyStore', 'key'),
    );
  }
  counter.uses++;
}
