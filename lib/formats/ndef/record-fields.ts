import { invalidInput, type NfcError } from '../../errors';
import { bytesIn } from '../loose-values';
import { hasBrokenCharacter, MAX_MESSAGE_BYTES } from './record';

/** What other libraries call a field. */
const ALIASES: Readonly<Record<string, readonly string[]>> = {
  mediaType: ['mimeType', 'contentType'],
  lang: ['language', 'languageCode'],
};

const namesOf = (name: string): string[] => [name, ...(ALIASES[name] ?? [])];
const isGiven = (value: unknown): boolean => value !== undefined && value !== null;

/** One record as a user gave it. Each getter checks a property, and names it if it is wrong. */
export class RecordFields {
  private readonly asked = new Set<string>();

  constructor(
    private readonly values: Record<string, unknown>,
    /** Such as "2", or "2.1" for the first record inside the second. */
    readonly number: string,
  ) {}

  invalid(problem: string): NfcError {
    return invalidInput(`NDEF record ${this.number}: ${problem}.`);
  }

  /** Null counts as absent, as in Web NFC. */
  get(name: string): unknown {
    this.asked.add(name);
    const [value, ...others] = namesOf(name).flatMap((each) => [this.values[each]].filter(isGiven));
    if (others.some((other) => other !== value)) {
      throw this.invalid(`${name} is given twice, under different names`);
    }
    return value;
  }

  /** A field that nothing has asked for would be lost. */
  requireAllUsed(): void {
    const used = [...this.asked].flatMap(namesOf);
    const unused = Object.keys(this.values).find(
      (name) => !used.includes(name) && isGiven(this.values[name]) && this.values[name] !== '',
    );
    if (unused === undefined) return;
    throw this.invalid(
      `it has no field "${unused.slice(0, 40)}". This kind of record takes ${[...this.asked].sort().join(', ')}`,
    );
  }

  text(name: string, fallback?: string): string {
    const given = this.get(name) ?? fallback;
    const value = typeof given === 'number' && Number.isFinite(given) ? String(given) : given;
    if (value === undefined) throw this.invalid(`${name} is missing`);
    if (typeof value !== 'string') throw this.invalid(`${name} must be a string`);
    this.checkLength(name, value.length, MAX_MESSAGE_BYTES);
    if (hasBrokenCharacter(value)) throw this.invalid(`${name} holds half of a Unicode character`);
    return value;
  }

  /** A string counts as its UTF-8 bytes. */
  bytes(name: string, limit = MAX_MESSAGE_BYTES): Buffer {
    const value = this.get(name);
    if (value === undefined) throw this.invalid(`${name} is missing`);
    const bytes = typeof value === 'string' ? Buffer.from(this.text(name)) : bytesIn(value);
    if (!bytes) throw this.invalid(`${name} must be a string, a Buffer or an array of bytes`);
    this.checkLength(name, bytes.length, limit);
    return bytes;
  }

  /** For the type and the id, whose lengths are stored in one byte. */
  headerField(name: string, text: string): Buffer {
    const bytes = Buffer.from(text);
    this.checkLength(name, bytes.length, 0xff);
    return bytes;
  }

  private checkLength(name: string, length: number, limit: number): void {
    if (length > limit) throw this.invalid(`${name} is longer than the limit of ${limit} bytes`);
  }
}
