import { invalidInput } from '../errors';
import { parseHex, toHex } from '../formats/hex';
import { bytesIn } from '../formats/loose-values';
import {
  EPC_UID_BYTES,
  isRandomUid,
  type Notation,
  notationOf,
  UID_LENGTHS,
  type UidFormat,
} from '../formats/uid';

export const ID_PARTS = ['first', 'last'] as const;

/** What a source tells of a card's UID. */
export interface CardId {
  /** Upper-case hex, in the order of `msg.card.uid`. */
  readonly id: string;
  /** The UID may be longer: these are its first or its last bytes. */
  readonly part?: (typeof ID_PARTS)[number];
  /** A bare number does not show how many zero bytes the UID has, so it may be one of these too. */
  readonly others?: readonly string[];
}

/** The longest is the UUID that Home Assistant gives a tag. */
const ID_BYTES = { fewest: 4, fewestOfPart: 3, most: 16 };

export function checkLength({ id, part }: CardId): void {
  const [bytes, fewest] = [id.length / 2, part ? ID_BYTES.fewestOfPart : ID_BYTES.fewest];
  const most = part ? ID_BYTES.fewest : ID_BYTES.most;
  if (bytes >= fewest && bytes <= most) return;
  throw invalidInput(`The id has ${bytes} bytes, but needs ${fewest} to ${most}.`);
}

function hexBytes(value: unknown): Buffer {
  if (typeof value === 'string') return parseHex(value.replace(/[._]/g, ' '), 'The id');
  if (typeof value === 'number') {
    // Read as a number, 0012345678 has lost its zeros and 123456E2 has become 12345600.
    throw invalidInput(
      'The id is a number, but hex is expected. Choose the notation that its source has, or pass the id on as text.',
    );
  }
  const bytes = bytesIn(value);
  if (bytes) return Buffer.from(bytes);
  throw invalidInput('The id must be text, such as 04A1B2C3.');
}

function numberOf(value: unknown, { style }: Notation): bigint {
  if (typeof value === 'number' && value > Number.MAX_SAFE_INTEGER) {
    throw invalidInput('The id is too large for a number, and has lost digits. Pass it as text.');
  }
  const text = typeof value === 'string' || typeof value === 'number' ? String(value).trim() : '';
  if (style === 'decimal') {
    if (/^\d{1,30}$/.test(text)) return BigInt(text);
    throw invalidInput('The id must be a decimal number. Choose the notation that its source has.');
  }
  const [, site, card] =
    /^(\d{1,3})[\s,:;/-]+(\d{1,5})$/.exec(text) ?? /^(\d{3})(\d{5})$/.exec(text) ?? [];
  if (Number(site) <= 0xff && Number(card) <= 0xffff) {
    return BigInt(Number(site) * 0x10000 + Number(card));
  }
  throw invalidInput('The id must be two numbers, up to 255 and 65535, such as 007,00736.');
}

function numberBytes(value: unknown, notation: Notation): Buffer[] {
  const digits = numberOf(value, notation).toString(16);
  const lengths = digits.length > 2 * Math.max(...UID_LENGTHS) ? [EPC_UID_BYTES] : UID_LENGTHS;
  return (notation.cut ? [notation.cut.bytes] : lengths)
    .filter((length) => digits.length <= length * 2)
    .map((length) => Buffer.from(digits.padStart(length * 2, '0'), 'hex'));
}

/** Reads an id in the notation that the user has named, and never tries another. */
export function parseCardId(value: unknown, format: UidFormat): CardId {
  const notation = notationOf(format);
  const { style, cut, isReversed } = notation;
  const [id, ...others] = (style === 'hex' ? [hexBytes(value)] : numberBytes(value, notation))
    .filter((bytes) => !cut || bytes.length === cut.bytes)
    .map((bytes) => toHex(isReversed ? bytes.reverse() : bytes));
  if (id === undefined) {
    throw invalidInput(
      `The id does not fit the notation ${format}. Choose the one that its source has.`,
    );
  }
  const cardId = { id, ...(cut && { part: cut.part }), ...(others.length > 0 && { others }) };
  checkLength(cardId);
  return cardId;
}

/** For an id that comes without its card, which would say so itself. */
export const looksRandom = ({ id, part }: CardId): boolean =>
  part !== 'last' && isRandomUid(Buffer.from(id, 'hex'));

/** Reads what `idText` gives, and otherwise an id in that notation. */
export function parseIdText(text: string, format: UidFormat = 'hex'): CardId {
  const [, before, bytes = '', after] = /^(\*?)([^*]*)(\*?)$/.exec(text.trim()) ?? [];
  if (before === after) return parseCardId(text, format);
  const cardId = { id: toHex(hexBytes(bytes)), part: before ? 'last' : 'first' } as const;
  checkLength(cardId);
  return cardId;
}
