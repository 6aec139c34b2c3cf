import { isKeyBReadable } from '../access-bits';
import { BLOCK_SIZE, firstBlockOf, isClassicType, sectorCountOf } from '../classic-layout';
import { likeliest, PAGE_SIZE } from '../type2-products';
import { accessOf, trailerRange } from './classic-dump';
import { isBlank, knownBytes, type Dump, type Memory } from './dump';
import { packOffset, productOf } from './type2-dump';

export interface Secret {
  name: 'keyA' | 'keyB' | 'password' | 'pack' | 'ultralightCKey';
  /** Classic only. */
  sector?: number;
  /** Where it starts and ends in the dump's memory. */
  range: [number, number];
  /**
   * `zeros` is what a card answers in place of a secret, and what many tools then save. It may be
   * the real secret, but the file cannot show that.
   */
  state: 'known' | 'zeros' | 'unknown';
}

const ULTRALIGHT_C_KEY: [number, number] = [0x2c * PAGE_SIZE, 0x30 * PAGE_SIZE];

function secret(
  memory: Memory,
  name: Secret['name'],
  range: [number, number],
  zerosAreReal = false,
): Secret {
  const bytes = knownBytes(memory, ...range);
  if (!bytes) return { name, range, state: 'unknown' };
  return { name, range, state: isBlank(bytes) && !zerosAreReal ? 'zeros' : 'known' };
}

function sectorsOf({ type }: Dump): number[] {
  return Array.from(
    { length: isClassicType(type) ? sectorCountOf(type) : 0 },
    (_, sector) => sector,
  );
}

/** Every secret that this type of card has, and whether the dump holds it. */
export function secretsOf(dump: Dump): Secret[] {
  const { type, memory } = dump;
  if (type === 'ultralight-c') return [secret(memory, 'ultralightCKey', ULTRALIGHT_C_KEY)];
  const pack = packOffset(dump);
  if (pack !== undefined) {
    const password = secret(memory, 'password', [pack - PAGE_SIZE, pack]);
    // Whoever knew the password was told the PACK, and 0000 is its factory value.
    return [password, secret(memory, 'pack', [pack, pack + 2], password.state === 'known')];
  }
  return sectorsOf(dump).flatMap((sector) => {
    const access = accessOf(memory, sector);
    const showsKeyB = access !== undefined && isKeyBReadable(access);
    return [
      { ...secret(memory, 'keyA', trailerRange(sector, 'keyA')), sector },
      { ...secret(memory, 'keyB', trailerRange(sector, 'keyB'), showsKeyB), sector },
    ];
  });
}

function withUnknown(dump: Dump, ranges: [number, number][]): Dump {
  const memory = [...dump.memory];
  for (const range of ranges) memory.fill(null, ...range);
  return { ...dump, memory };
}

/** The two reserved bytes after the PACK go with it, since a page is written whole. */
function extentOf({ name, range: [start, end] }: Secret): [number, number] {
  return [start, name === 'pack' ? start + PAGE_SIZE : end];
}

/** No card has access bits of zeros. They mark a sector that a tool failed to read. */
function unreadParts({ memory }: Dump, sector: number): [number, number][] {
  const bits = knownBytes(memory, ...trailerRange(sector, 'accessBits'));
  if (!bits || !isBlank(bits)) return [];
  const blocks: [number, number][] = [];
  for (let block = firstBlockOf(sector); block < firstBlockOf(sector + 1); block++) {
    blocks.push([block * BLOCK_SIZE, (block + 1) * BLOCK_SIZE]);
  }
  const blank = blocks.filter((range) => isBlank(memory.slice(...range)));
  return [...blank, trailerRange(sector, 'accessBits'), trailerRange(sector, 'gpb')];
}

/** Zeros in both pages mean that they were not read. Restored, they would protect the whole tag. */
function unreadConfiguration(dump: Dump): [number, number][] {
  const secretAt = secretsOf(dump).find(
    ({ name }) => name === 'password' || name === 'ultralightCKey',
  )?.range[0];
  if (secretAt === undefined) return [];
  const range: [number, number] = [secretAt - 2 * PAGE_SIZE, secretAt];
  return isBlank(dump.memory.slice(...range)) ? [range] : [];
}

/** What a restore may rely on: zeros that stand in for a secret or an unread part become unknown. */
export function withoutPlaceholders(dump: Dump): Dump {
  const doubtful = secretsOf(dump).filter(({ state }) => state !== 'known');
  const unread = sectorsOf(dump).flatMap((sector) => unreadParts(dump, sector));
  return withUnknown(dump, [...doubtful.map(extentOf), ...unread, ...unreadConfiguration(dump)]);
}

/** Makes every secret unknown. On an unknown product, that is every page that may hold one. */
export function withoutSecrets(dump: Dump): Dump {
  if (dump.type !== 'type2') return withUnknown(dump, secretsOf(dump).map(extentOf));
  const { lastUserPage, configPage } = likeliest(productOf(dump));
  const first = configPage === undefined ? lastUserPage + 1 : configPage + 2;
  return withUnknown(dump, [[first * PAGE_SIZE, dump.memory.length]]);
}
