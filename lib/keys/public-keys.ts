const hex = (digits: string): Buffer => Buffer.from(digits, 'hex');

export const MAD_KEY = hex('A0A1A2A3A4A5');
export const NDEF_KEY = hex('D3F7D3F7D3F7');
export const ULTRALIGHT_C_KEY = hex('49454D4B41455242214E4143554F5946');

/** Keys that are plain patterns, as most factory and sample keys are, need no place here. */
const LISTED = [
  ULTRALIGHT_C_KEY,
  // The same key in the other byte orders that tools use.
  Buffer.from('BREAKMEIFYOUCAN!'),
  Buffer.from('BREAKMEIFYOUCAN!').reverse(),
  Buffer.from(ULTRALIGHT_C_KEY).reverse(),
  // The Classic keys that every cracking tool tries first.
  ...[
    '1A2B3C4D5E6F',
    '123456ABCDEF',
    'ABCDEF123456',
    '4D3A99C351DD',
    '1A982C7E459A',
    '714C5C886E97',
    '587EE5F9350F',
    'A0478CC39091',
    '533CB6C723F6',
    '8FD0A4F256E9',
    '0000014B5C31',
    'B578F38A5C61',
    '96A301BCE267',
  ].map(hex),
  // The samples in this package's help, docs and examples.
  ...['1A2B3C4D', '1234ABCD', 'EF73781E'].map(hex),
  ...['example door key', 'example app. key', 'example card key'].map((text) => Buffer.from(text)),
];

/** As in FF FF FF, A0 A1 A2, 00 11 22 and 12 34 56. */
const STEPS = [0x00, 0x01, 0xff, 0x11, 0xef, 0x22];
const DES_LENGTHS = [8, 16, 24];

function* patternsLike(key: Buffer): Generator<Buffer> {
  const first = key[0] ?? 0;
  for (const step of STEPS) {
    for (const start of [first, first ^ 1])
      yield Buffer.from(key.map((_, at) => start + at * step));
  }
  yield Buffer.alloc(key.length, key.subarray(0, 2));
  yield Buffer.alloc(key.length, hex('0123456789ABCDEF'));
  yield Buffer.alloc(key.length, hex('1234567890'));
}

/**
 * Whether anybody could make a card that takes this key: a factory key, a key of the NDEF standard,
 * a well-known default, or a sample from this package.
 */
export function isPublicKey(key: Buffer): boolean {
  // DES ignores the lowest bit of each byte, so keys that differ only there are one key.
  const mask = DES_LENGTHS.includes(key.length) ? 0xfe : 0xff;
  const matches = (other: Buffer): boolean =>
    other.length === key.length && key.every((byte, at) => !((byte ^ other.readUInt8(at)) & mask));
  if ([...LISTED, ...patternsLike(key)].some(matches)) return true;
  // A longer key may be a shorter one over again, which for 3DES is the very same key.
  return [8, 16].some(
    (length) =>
      length < key.length &&
      matches(Buffer.alloc(key.length, key.subarray(0, length))) &&
      isPublicKey(key.subarray(0, length)),
  );
}
