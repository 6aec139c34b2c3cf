import { busFailure } from '../../bus/device-errors';
import { knownDialectOf } from './dialects';
import { noReader } from './results';

/** The second half of a dual reader, and security keys, which show as readers too. */
const FOR_CONTACTS = /\b(SAM|ICC|contact|contacted|YubiKey|Nitrokey)\b|OMNIKEY 5422(?!.*CL)/i;
const CONTACTLESS = /\b(PICC|\d*CL|contactless|NFC|RFID|FeliCa|PaSoRi)\b/i;
/** pcscd adds two numbers, and Windows one. They change with the order of plugging. */
const NUMBERS = /( [0-9A-F]{2} [0-9A-F]{2}| \d)$/;

export const isContactless = (name: string): boolean =>
  !FOR_CONTACTS.test(name) && (CONTACTLESS.test(name) || knownDialectOf(name) !== undefined);

export const withoutNumbers = (name: string): string => name.replace(NUMBERS, '');

const plain = (text: string): string => text.toLowerCase().replace(/\s+/g, ' ');

function matching(names: readonly string[], part: string): string[] {
  const found = names.filter((name) => plain(name).includes(plain(part)));
  const rank = (name: string): number =>
    isContactless(name) ? 0 : FOR_CONTACTS.test(name) ? 2 : 1;
  return found.toSorted((one, other) => rank(one) - rank(other));
}

/** `device` is a part of the name. Without it, a reader for contacts is never taken. */
export function findReader(names: readonly string[], device: string): string | undefined {
  return matching(names, device).find((name) => device || !FOR_CONTACTS.test(name));
}

export function requireReader(names: readonly string[], device: string): string {
  const found = findReader(names, device);
  if (found !== undefined) return found;
  if (!names.length) throw noReader();
  const others = `Found: ${names.map((name) => `"${name}"`).join(', ')}.`;
  if (!device) throw busFailure(`${noReader().message} ${others}`);
  throw busFailure(
    `No USB reader has that name. Plug in "${device}", or change the reader's Device. ${others}`,
  );
}

/** What to offer as `device`: names that stay the same at the next plugging, where they tell apart. */
export function choicesOf(names: readonly string[]): string[] {
  const usable = matching(names, '').filter((name) => !FOR_CONTACTS.test(name));
  return usable.map((name) => {
    const short = withoutNumbers(name);
    return matching(usable, short).length > 1 ? name : short;
  });
}
