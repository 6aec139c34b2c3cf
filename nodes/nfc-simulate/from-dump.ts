import { NfcError } from '../../lib/errors';
import type { Dump } from '../../lib/formats/dumps/dump';
import { withoutPlaceholders } from '../../lib/formats/dumps/secrets';
import { MOST_PAGES, PAGE_SIZE } from '../../lib/formats/type2-products';
import { type CardOptions, createCard } from '../../lib/simulator/cards/catalog';

/** The card that a dump shows. What the dump lacks is as on a new card, so no key becomes zeros. */
export function cardOfDump(dump: Dump, otherUid?: string): CardOptions {
  const { type, sak, version, signature } = dump;
  const blockCount = type === 'type2' ? dump.memory.length / PAGE_SIZE : undefined;
  if (blockCount !== undefined && blockCount > MOST_PAGES) {
    throw new NfcError('UNSUPPORTED', `A tag of over ${MOST_PAGES} pages cannot be simulated.`);
  }
  const uid = otherUid ?? dump.uid;
  const delivered = createCard({ type, uid, blockCount }).memory;
  const known = withoutPlaceholders(dump).memory;
  return {
    type,
    uid,
    blockCount,
    memory: Buffer.from(delivered.map((byte, offset) => known[offset] ?? byte)),
    // The ATQA tells the UID's length, so it does not go with another.
    atqa: otherUid === undefined ? dump.atqa : undefined,
    sak,
    version,
    signature,
    counters: dump.counters?.map(({ value }) => value),
  };
}
