import type { CardType } from '../formats/card-types';

/** Its answer comes in three parts, of which the first tells NXP's ISO 14443-4 cards apart. */
export const GET_VERSION = Buffer.of(0x90, 0x60, 0x00, 0x00, 0x00);
const MORE_FRAMES = 0x91af;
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

export function typeOfVersion(answer: Buffer): CardType {
  return (hasMoreParts(answer) ? FAMILIES[answer.readUInt8(1) & 0x0f] : undefined) ?? 'iso14443-4';
}
