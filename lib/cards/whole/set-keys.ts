import { invalidInput, NfcError } from '../../errors';
import { type AccessConditions, encodeAccessBits, isKeyBReadable } from '../../formats/access-bits';
import { rightsOf } from '../../formats/access-rights';
import { sectorCountOf, sectorOf, TRAILER_FIELDS } from '../../formats/classic-layout';
import type { KeyStore } from '../../keys/key-store';
import { keysOf } from '../classic/keys';
import { requireDangerAllowed } from '../guards';
import type { CardSession } from '../session';
import { carryOut, type PlannedWrite, upTo, type WholeCardJob } from './job';
import { KeySearch } from './key-search';
import { noKeyFor, Sector } from './sector';
import { keysIn, planTrailer } from './trailer-change';

export interface SetKeys extends WholeCardJob {
  readonly sectors: readonly number[] | 'all';
  readonly conditions: AccessConditions;
  /** Names in `keys`. */
  readonly keyA?: string;
  readonly keyB?: string;
  readonly allowDangerous?: boolean;
  readonly allowFreeze?: boolean;
}

/** Sector numbers. */
export interface SetKeysReport {
  readonly changed: number[];
  readonly unchanged: number[];
  readonly frozen: boolean;
}

const FACTORY_BITS = Buffer.of(0xff, 0x07, 0x80);

/** The factory key, if there is no name. A name may stand for a pair of key A and key B. */
function bytesOf(keys: KeyStore | undefined, key: string | undefined, keyType: 'A' | 'B'): Buffer {
  const named = keysOf(key === undefined ? {} : { keys, key, keyType });
  if (key !== undefined && new Set(keys?.select(key).map(({ version }) => version)).size > 1) {
    throw invalidInput(`The new key ${keyType} has several versions. Name one, as in door@2.`);
  }
  const secret = named.at(keyType === 'A' ? 0 : -1)?.secret;
  if (secret && 'bytes' in secret) return secret.bytes;
  throw invalidInput("A key in the reader's chip cannot be read, so it cannot be put on a card.");
}

function newTrailer({ keys, keyA, keyB, conditions }: SetKeys): Buffer {
  const bits = encodeAccessBits(conditions);
  if (keyA === undefined && (keyB !== undefined || !bits.equals(FACTORY_BITS))) {
    throw invalidInput('Key A is not named. Give the name that it has in the key list.');
  }
  if (keyB === undefined && !isKeyBReadable(conditions)) {
    throw invalidInput('Key B is not named. Give the name that it has in the key list.');
  }
  // Some compatible chips let a readable key B open the sector, so it must not stay the factory's.
  return Buffer.concat([
    bytesOf(keys, keyA, 'A'),
    bits,
    Buffer.of(0),
    bytesOf(keys, keyB ?? keyA, 'B'),
  ]);
}

/** Gives whether the rules freeze a sector. */
export function requireKeyChangeAllowed(job: SetKeys): boolean {
  requireDangerAllowed(job.allowDangerous, 'A sector whose new keys are lost is locked for good.');
  const { frozen } = rightsOf(job.conditions);
  if (frozen && job.allowFreeze !== true) {
    throw new NfcError(
      'PROTECTED',
      'These rules freeze a sector for good. Nothing was written. To go ahead, tick "Allow rules that can never be changed" in the node.',
    );
  }
  return frozen;
}

/** Checks every sector before the first write, and leaves alone those that are already right. */
export async function setKeys(session: CardSession, job: SetKeys): Promise<SetKeysReport> {
  const search = new KeySearch(session, job);
  const trailer = newTrailer(job);
  const { type } = search.card;
  const count = sectorCountOf(type);
  const sectors = job.sectors === 'all' ? upTo(count) : job.sectors;
  const missing = sectors.find((number) => number >= count);
  if (missing !== undefined) {
    throw invalidInput(`There is no sector ${missing}: a ${type} has sectors 0 to ${count - 1}.`);
  }
  const frozen = requireKeyChangeAllowed(job);

  const writes: PlannedWrite[] = [];
  for (const [done, number] of sectors.entries()) {
    await search.checkpoint({ phase: 'checking', done, total: sectors.length });
    const sector = await Sector.open(search, number, keysIn(trailer));
    if (!sector) throw noKeyFor(number);
    const data = Buffer.from(trailer);
    // The free byte belongs to the application: NDEF keeps its version there.
    sector.trailer.copy(data, TRAILER_FIELDS.gpb[0], ...TRAILER_FIELDS.gpb);
    const write = await planTrailer(sector, data);
    if (write) writes.push(write);
  }
  const changed = (await carryOut('block', writes, job)).map(sectorOf);
  return { changed, unchanged: sectors.filter((number) => !changed.includes(number)), frozen };
}
