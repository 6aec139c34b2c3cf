import { type CardType, cardTypeOfSak } from '../../formats/card-types';
import type { Technology } from '../../formats/technologies';

/** What the ATR says, which the reader makes up for a contactless card (PC/SC part 3). */
export type CardKind =
  | { readonly kind: 'memory'; readonly technology: Technology; readonly type: CardType }
  | { readonly kind: 'iso-dep'; readonly historical: Buffer };

const MEMORY_CARD = Buffer.from('804F0CA000000306', 'hex');
const TECHNOLOGIES: Partial<Record<number, Technology>> = {
  0x00: 'A',
  0x01: 'A',
  0x02: 'A',
  0x03: 'A',
  0x05: 'B',
  0x06: 'B',
  0x07: 'B',
  0x09: 'V',
  0x0a: 'V',
  0x0b: 'V',
  0x0c: 'V',
  0x11: 'F',
};
/** An NTAG has no name of its own, and a MIFARE Plus in level 1 acts as a Classic. */
const TYPES: Partial<Record<number, CardType>> = {
  0x0001: 'classic-1k',
  0x0002: 'classic-4k',
  0x0026: 'classic-mini',
  0x0003: 'type2',
  0x003a: 'type2',
  0x003d: 'type2',
  0x0036: 'classic-1k',
  0x0037: 'classic-4k',
  0x0038: 'plus',
  0x0039: 'plus',
};
const FELICA_NAMES = [0x003b, 0xf011, 0xf012];
/** ACS puts the SAK after this for a card that has no name. */
const BY_SAK = 0xff;

/** Undefined for a card with contacts, and for one of 125 kHz. */
export function parseAtr(atr: Buffer): CardKind | undefined {
  const count = (atr[1] ?? 0) - 0x80;
  if (atr.length !== count + 5 || count > 15 || atr[2] !== 0x80 || atr[3] !== 0x01)
    return undefined;
  const historical = atr.subarray(4, -1);
  if (count < 11 || !historical.subarray(0, MEMORY_CARD.length).equals(MEMORY_CARD)) {
    return { kind: 'iso-dep', historical };
  }
  const name = historical.readUInt16BE(9);
  const technology = FELICA_NAMES.includes(name) ? 'F' : TECHNOLOGIES[historical.readUInt8(8)];
  if (!technology) return undefined;
  const named = name >> 8 === BY_SAK ? cardTypeOfSak(name & 0xff) : TYPES[name];
  return { kind: 'memory', technology, type: (technology === 'A' && named) || 'unknown' };
}
