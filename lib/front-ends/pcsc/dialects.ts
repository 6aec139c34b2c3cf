/** What a reader has beyond the standard commands of PC/SC part 3. */
export interface Dialect {
  /** Whose value commands it takes. */
  readonly values: 'standard' | 'acs' | 'identiv';
  /** How it passes on a frame of our own, such as a tag's password. */
  readonly frames?: 'pass-through' | 'transparent';
  /** It takes the ACR122U's commands for its light and buzzer. */
  readonly hasSignals?: true;
  /** Where a Classic key goes if the usual place, which forgets it without power, is refused. */
  readonly otherKeyPlace?: 'lasting' | 'by-type';
  readonly mostApduBytes?: number;
}

const STANDARD: Dialect = { values: 'standard', otherKeyPlace: 'lasting' };

/** By name, and never by trying: what is a value command to an ACR122U wipes a sector on an Identiv. */
const DIALECTS: readonly (readonly [RegExp, Dialect])[] = [
  [
    /\bACS ACR122(?!\d)/i,
    { values: 'acs', frames: 'pass-through', hasSignals: true, mostApduBytes: 261 },
  ],
  [/\bACS ACR1252/i, { values: 'acs', frames: 'transparent', hasSignals: true }],
  [/\bOMNIKEY 5[04]22/i, { ...STANDARD, frames: 'transparent' }],
  [/\buTrust 37\d\d F/i, { values: 'identiv', otherKeyPlace: 'by-type' }],
  [/\bRC-S300/i, { ...STANDARD, frames: 'transparent' }],
];

export const knownDialectOf = (reader: string): Dialect | undefined =>
  DIALECTS.find(([name]) => name.test(reader))?.[1];

export const dialectOf = (reader: string): Dialect => knownDialectOf(reader) ?? STANDARD;
