import { invalidInput } from '../../errors';
import type { NdefRecord } from './record';

export interface Contact {
  readonly name?: string;
  readonly phone?: string;
  readonly email?: string;
  readonly organisation?: string;
  readonly website?: string;
}

const LINE_BYTES = 75;

const escaped = (text = ''): string => text.replace(/[\\,;]/g, '\\$&').replace(/\r\n?|\n/g, '\\n');

/** A long line goes on after a line break and a space, and never breaks within a character. */
function folded(line: string): string {
  const parts = [''];
  for (const character of line) {
    const last = parts.pop() ?? '';
    if (Buffer.byteLength(last + character) <= LINE_BYTES) parts.push(last + character);
    else parts.push(last, ` ${character}`);
  }
  return parts.join('\r\n');
}

/** A vCard 3.0. The last word of the name counts as the family name. */
export function contactRecord({ name, phone, email, organisation, website }: Contact): NdefRecord {
  const words = name?.split(/\s+/).filter(Boolean) ?? [];
  if (!words.length) throw invalidInput('A contact needs a name.');
  const family = words.length > 1 ? words.pop() : '';
  const fields = {
    BEGIN: 'VCARD',
    VERSION: '3.0',
    EMAIL: escaped(email),
    FN: escaped(name),
    N: `${escaped(family)};${escaped(words.join(' '))};;;`,
    ORG: escaped(organisation),
    TEL: escaped(phone),
    URL: website?.replace(/\s/g, encodeURIComponent),
    END: 'VCARD',
  };
  const lines = Object.entries(fields).flatMap(([field, value]) =>
    value ? [`${folded(`${field}:${value}`)}\r\n`] : [],
  );
  return { recordType: 'mime', mediaType: 'text/vcard', data: Buffer.from(lines.join('')) };
}
