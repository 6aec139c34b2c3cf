import type { PcscFailure } from '../../bus/pcsc/service';

const RESULTS = {
  cancelled: 0x02,
  'invalid handle': 0x03,
  'unknown reader': 0x09,
  'sharing violation': 0x0b,
  'no card': 0x0c,
  'protocol mismatch': 0x0f,
  'invalid value': 0x11,
  'communication error': 0x13,
  'not transacted': 0x16,
  'reader unavailable': 0x17,
  'no service': 0x1d,
  'card is mute': 0x66,
  'card has no power': 0x67,
  'card was reset': 0x68,
  'card was removed': 0x69,
  'access denied': 0x6a,
} as const;

export type ResultName = keyof typeof RESULTS;

export function failure(name: ResultName): PcscFailure {
  const result = 0x80100000 + RESULTS[name];
  const message = `The smart card service says: ${name} (${result.toString(16).toUpperCase()}).`;
  return Object.assign(new Error(message), { result });
}
