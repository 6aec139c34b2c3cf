import { brokenRule } from '../nfc-dep/errors';

export const PARAMETER = {
  version: 0x01,
  miux: 0x02,
  services: 0x03,
  timeout: 0x04,
  window: 0x05,
  name: 0x06,
  options: 0x07,
  lookUp: 0x08,
  found: 0x09,
} as const;

/** The most data in a PDU, unless its receiver has announced more. We never do. */
export const DEFAULT_MIU = 128;
export const LARGEST_MIU = DEFAULT_MIU + 0x7ff;
/** The longest pause that can be announced, since polls and other jobs share the reader. */
export const OWN_TIMEOUT_MS = 2550;

const MAGIC = Buffer.from('Ffm');
const FIXED_LENGTHS: Partial<Record<number, number>> = { 1: 1, 2: 2, 3: 2, 4: 1, 5: 1, 7: 1, 9: 2 };

export type Parameter = readonly [type: number, value: Buffer];

export const parameter = (type: number, ...value: number[]): number[] => [
  type,
  value.length,
  ...value,
];

/** Version 1.1; the link, look-up and SNEP; connections only, and no encryption. */
export const OWN_GENERAL_BYTES = Buffer.of(
  ...MAGIC,
  ...parameter(PARAMETER.version, 0x11),
  ...parameter(PARAMETER.services, 0x00, 0x13),
  ...parameter(PARAMETER.timeout, OWN_TIMEOUT_MS / 10),
  ...parameter(PARAMETER.options, 0x02),
);

/** A lone byte at the end is padding. */
export function parseParameters(bytes: Buffer): Parameter[] {
  const found: Parameter[] = [];
  for (let at = 0; at + 2 <= bytes.length;) {
    const [type, length] = [bytes.readUInt8(at), bytes.readUInt8(at + 1)];
    const value = bytes.subarray(at + 2, (at += 2 + length));
    if (value.length !== length || length !== (FIXED_LENGTHS[type] ?? length)) {
      throw brokenRule('sent a malformed LLCP parameter');
    }
    found.push([type, value]);
  }
  return found;
}

/** What one side states for the link, or for a connection. */
export interface Terms {
  readonly version?: number;
  readonly miu: number;
  readonly timeoutMs: number;
  readonly window: number;
  readonly name?: string;
}

export function termsOf(parameters: readonly Parameter[]): Terms {
  const values = new Map(parameters);
  return {
    version: values.get(PARAMETER.version)?.readUInt8(),
    miu: DEFAULT_MIU + ((values.get(PARAMETER.miux)?.readUInt16BE() ?? 0) & 0x7ff),
    timeoutMs: 10 * (values.get(PARAMETER.timeout)?.readUInt8() ?? 0) || 100,
    window: (values.get(PARAMETER.window)?.readUInt8() ?? 1) & 0x0f,
    name: values.get(PARAMETER.name)?.toString('latin1'),
  };
}

/** Undefined for a peer that speaks only plain NFC-DEP. */
export function parseGeneralBytes(bytes: Buffer): Terms | undefined {
  if (!bytes.subarray(0, MAGIC.length).equals(MAGIC)) return undefined;
  const terms = termsOf(parseParameters(bytes.subarray(MAGIC.length)));
  if ((terms.version ?? 0) < 0x10) throw brokenRule('states no usable version of LLCP');
  return terms;
}
