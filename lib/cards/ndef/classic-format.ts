import { NfcError } from '../../errors';
import { BLOCK_SIZE, firstBlockOf } from '../../formats/classic-layout';
import {
  AID,
  buildMad,
  MAD1,
  MAD2,
  madGeneralPurposeByte,
  ndefSectors,
} from '../../formats/ndef/mad';
import { TLV } from '../../formats/ndef/tlv';
import { splitPadded } from '../../formats/payload';
import { MAD_KEY, NDEF_KEY } from '../../keys/public-keys';
import { isSameKey } from '../classic/keys';
import { type Directory, partsOf, readDirectory } from './classic-directory';
import { dataBlocksOf, isDirectory, missingKey, type Sectors } from './classic-sectors';
import { ACCESS, bytesOf, GPB, trailerStep } from './classic-trailers';
import type { Formatting } from './tlv-tag';

const EMPTY_MESSAGE = Buffer.concat([Buffer.of(TLV.ndef, 0, TLV.terminator)], BLOCK_SIZE);

const range = (first: number, end: number): number[] =>
  Array.from({ length: Math.max(0, end - first) }, (_, index) => first + index);

async function hasTrailer(sectors: Sectors, sector: number, access: Buffer): Promise<boolean> {
  return (await sectors.trailer(sector))?.accessBits.equals(access) ?? false;
}

/** The sector has an NDEF trailer, as after a formatting that was cut short. */
async function isPrepared(sectors: Sectors, sector: number): Promise<boolean> {
  const trailer = await sectors.trailer(sector);
  if (trailer?.gpb !== GPB.writable || !trailer.accessBits.equals(ACCESS.ndef)) return false;
  const keyA = await sectors.keyFor(trailer, 'A');
  return isSameKey({ keyType: 'A', secret: { bytes: NDEF_KEY } }, keyA);
}

/** Nobody has put data or rules there. */
async function isUnused(sectors: Sectors, sector: number): Promise<boolean> {
  if (!(await hasTrailer(sectors, sector, ACCESS.factory))) return false;
  const data = await sectors.read(dataBlocksOf(sector).filter((block) => block !== 0));
  return data.every((byte) => byte === 0);
}

/** A directory is written after the sectors that it lists, so they vouch for a half-written one. */
async function canTakeDirectory(
  sectors: Sectors,
  part: typeof MAD1 | typeof MAD2,
): Promise<boolean> {
  if (part.sector >= sectors.count) return false;
  if (await isUnused(sectors, part.sector)) return true;
  const isOurs =
    (await hasTrailer(sectors, part.sector, ACCESS.factory)) ||
    (part === MAD2 && (await hasTrailer(sectors, part.sector, ACCESS.directory)));
  if (!isOurs) return false;
  for (const sector of range(part.firstListed, sectors.count)) {
    if (!isDirectory(sector) && (await isPrepared(sectors, sector))) return true;
  }
  return false;
}

/** Phones need NDEF sectors in one row: that of the present ones, or else the roomiest. */
async function chooseSectors(
  sectors: Sectors,
  { mad, damage }: Directory,
  end: number,
): Promise<number[]> {
  const listed = damage ? [] : ndefSectors(mad);
  const rows: number[][] = [[]];
  for (const sector of range(1, end).filter((number) => !isDirectory(number))) {
    const aid = mad.aids.get(sector) ?? AID.free;
    const isFree = aid === AID.free || aid === AID.ndef;
    const isUsable =
      listed.includes(sector) ||
      ((isFree || damage !== undefined) && (await isPrepared(sectors, sector))) ||
      (isFree && (await isUnused(sectors, sector)));
    if (isUsable) rows.at(-1)?.push(sector);
    else rows.push([]);
  }
  const room = (row: number[]): number => row.flatMap(dataBlocksOf).length;
  const present = rows.find((row) => row.some((sector) => listed.includes(sector)));
  const chosen = present ?? rows.reduce((best, row) => (room(row) > room(best) ? row : best));
  return chosen.filter((sector) => !listed.includes(sector));
}

function noRoom(why: string): NfcError {
  return new NfcError(
    'ACCESS_DENIED',
    `The card cannot be formatted for NDEF: ${why}. Nothing was written. Use a blank card, or give the keys of its unused sectors.`,
  );
}

/**
 * Takes only sectors that nobody uses. Their trailers come first, then the directory, and last the
 * trailer of sector 0 that announces it. Each run finds what an earlier one has done.
 */
export async function planClassicFormat(sectors: Sectors): Promise<Formatting | undefined> {
  const directory = await readDirectory(sectors);
  if (!directory.version && !(await canTakeDirectory(sectors, MAD1))) {
    throw noRoom('sector 0 is needed for the directory, and is in use');
  }
  const version = directory.version ?? ((await canTakeDirectory(sectors, MAD2)) ? 2 : 1);
  const parts = partsOf(version);
  const end = Math.min(sectors.count, version === 2 ? Infinity : MAD2.sector);
  const isFormatted =
    !directory.damage && ndefSectors(directory.mad).some((sector) => sector < end);

  const obstacle = await sectors.obstacleTo(parts.flatMap((part) => [...part.blocks]));
  if (obstacle && !isFormatted) throw obstacle;
  const added = obstacle ? [] : await chooseSectors(sectors, directory, end);
  if (!added.length && isFormatted) return undefined;
  if (!added.length) throw noRoom('every sector holds other data, or has a key that was not given');

  const aids = new Map(directory.mad.aids);
  for (const sector of added) aids.set(sector, AID.ndef);
  for (const sector of range(sectors.count, MAD2.firstListed + MAD2.listed))
    aids.set(sector, AID.absent);
  const mad = { ...directory.mad, aids };
  const area = ndefSectors(mad);

  const steps: (() => Promise<void>)[] = [];
  const addTrailer = async (
    sector: number,
    keyA: Buffer,
    access: Buffer,
    gpb: number,
  ): Promise<void> => {
    const trailer = await sectors.requireTrailer(sector);
    if (!trailer.accessBits.equals(ACCESS.factory)) return;
    const key = await sectors.keyFor(trailer, 'A');
    if (!key) throw missingKey(sector, 'key A');
    // Whoever could change the sector until now still can, with the same key as key B.
    steps.push(trailerStep(sectors, sector, key, { keyA, access, gpb, keyB: bytesOf(key) }));
  };
  for (const sector of added) await addTrailer(sector, NDEF_KEY, ACCESS.ndef, GPB.writable);
  const [first = 0] = area;
  if (added.includes(first)) {
    steps.push(() => sectors.write({ address: firstBlockOf(first), data: EMPTY_MESSAGE }));
  }
  for (const part of parts) {
    for (const [index, data] of splitPadded(buildMad(mad, part), BLOCK_SIZE).entries()) {
      const address = part.blocks[0] + index;
      if (!data.equals(await sectors.read([address])))
        steps.push(() => sectors.write({ address, data }));
    }
    const gpb = part === MAD1 ? madGeneralPurposeByte(version) : 0;
    if (!directory.version) await addTrailer(part.sector, MAD_KEY, ACCESS.directory, gpb);
  }

  return {
    units: area.flatMap(dataBlocksOf).length,
    danger: `The card is ${isFormatted ? 'only partly' : 'not'} formatted for NDEF. Formatting gives ${added.length} unused sectors the public NDEF keys, and a card that is pulled away meanwhile can lose a sector.`,
    run: async () => {
      for (const step of steps) await step();
    },
  };
}
