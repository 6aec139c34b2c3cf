import { rightsOf } from '../../../lib/formats/access-rights';
import {
  accessGroupOf,
  BLOCK_SIZE,
  isClassicType,
  isTrailer,
  sectorOf,
} from '../../../lib/formats/classic-layout';
import { accessOf } from '../../../lib/formats/dumps/classic-dump';
import { type Dump, knownBytes, rowsOf } from '../../../lib/formats/dumps/dump';
import { secretsOf, withoutSecrets } from '../../../lib/formats/dumps/secrets';
import { productOf } from '../../../lib/formats/dumps/type2-dump';
import { formatRanges } from '../../../lib/formats/ranges';
import { likeliest, PAGE_SIZE } from '../../../lib/formats/type2-products';
import { decodeValueBlock } from '../../../lib/formats/value-block';
import type { MapGroup, MapRow } from './answers';

function groupBy<T, Key>(items: readonly T[], keyOf: (item: T) => Key): [Key, T[]][] {
  const groups = new Map<Key, T[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups];
}

function accessIn(dump: Dump, sector: number, rows: readonly MapRow[]): MapGroup['access'] {
  const conditions = accessOf(dump.memory, sector);
  if (!conditions) return undefined;
  const { data, trailer } = rightsOf(conditions);
  const blocks = rows.filter(({ role }) => role === 'data').map(({ address }) => address);
  const alike = groupBy(blocks, (block) => conditions[accessGroupOf(block)]);
  return {
    data: alike.map(([, group]) => ({
      blocks: formatRanges(group),
      rights: data[accessGroupOf(group[0] ?? 0)] ?? data[0],
    })),
    trailer,
  };
}

function sectorsIn(dump: Dump): MapGroup[] {
  const rows = rowsOf(dump.memory, BLOCK_SIZE).map((bytes, address): MapRow => {
    const role = address === 0 ? 'identity' : isTrailer(address) ? 'trailer' : 'data';
    const block = role === 'data' ? knownBytes(bytes) : undefined;
    return { address, role, bytes, value: block && decodeValueBlock(block)?.value };
  });
  return groupBy(rows, ({ address }) => sectorOf(address)).map(([sector, group]) => ({
    sector,
    rows: group,
    access: accessIn(dump, sector, group),
  }));
}

function pagesIn(dump: Dump): MapGroup[] {
  const product = productOf(dump);
  const { dynamicLockPage, lastUserPage } = likeliest(product);
  const secrets = secretsOf(dump).map(({ range }) => range);
  const roleOf = (page: number): MapRow['role'] => {
    if (page < 2) return 'identity';
    if (page === 2 || page === dynamicLockPage) return 'lock';
    if (page === 3) return 'one-time';
    if (product.guess?.reservedPages.includes(page)) return 'lock';
    if (page <= lastUserPage) return 'data';
    const offset = page * PAGE_SIZE;
    const isSecret = secrets.some(([start, end]) => start <= offset && offset < end);
    return isSecret ? 'secret' : 'configuration';
  };
  const rows = rowsOf(dump.memory, PAGE_SIZE).map((bytes, address) => ({
    address,
    role: roleOf(address),
    bytes,
  }));
  const partOf = ({ address, role }: MapRow): string =>
    role === 'data' ? role : address > lastUserPage ? 'after' : 'before';
  return groupBy(rows, partOf).map(([, group]) => ({ rows: group }));
}

/** The dump's sectors or pages with what each is for, and with no key or password in them. */
export function mapOf(dump: Dump): MapGroup[] {
  const shown = withoutSecrets(dump);
  return isClassicType(dump.type) ? sectorsIn(shown) : pagesIn(shown);
}
