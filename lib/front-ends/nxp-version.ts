import { loneStatusOf, STATUS } from '../cards/plus/status';
import type { CardType } from '../formats/card-types';

/** Its answer comes in three parts, of which the first tells NXP's ISO 14443-4 cards apart. */
export const GET_VERSION = Buffer.of(0x90, 0x60, 0x00, 0x00, 0x00);
const MORE_FRAMES = 0x91af;
const PLUS_REFUSALS: number[] = [
  STATUS.denied,
  STATUS.invalidBlock,
  STATUS.notNow,
  STATUS.wrongLength,
];
const NXP = 0x04;
const FAMILIES: Partial<Record<number, CardType>> = {
  1: 'desfire',
  2: 'plus',
  4: 'ntag4xx',
  8: 'desfire-light',
};

export const isNxpUid = (uid: Buffer): boolean => uid.length === 7 && uid[0] === NXP;

export const hasMoreParts = (answer: Buffer): boolean =>
  answer.length === 9 && answer.readUInt16BE(7) === MORE_FRAMES;

/** NXP's type coding, in which the high nibble 2 of the first byte is the Plus. */
export const namesPlus = (historical: Buffer): boolean =>
  historical.length === 7 &&
  historical.readUInt16BE(0) === 0xc105 &&
  historical.readUInt8(2) >> 4 === 2;

export function typeOfVersion(answer: Buffer): CardType {
  // An S, X or SE has no version. Whatever its ATS, it refuses in one byte, where others need two.
  if (PLUS_REFUSALS.includes(loneStatusOf(answer) ?? STATUS.ok)) return 'plus';
  return (hasMoreParts(answer) ? FAMILIES[answer.readUInt8(1) & 0x0f] : undefined) ?? 'iso14443-4';
}
