import { keysOf } from '../../../lib/cards/classic/keys';
import { Keyring } from '../../../lib/cards/keyring';
import type { NdefOptions } from '../../../lib/cards/ndef/ndef-tag';
import { readNdef } from '../../../lib/cards/ndef/operations';
import type { CardSession } from '../../../lib/cards/session';
import { VicinityTag } from '../../../lib/cards/vicinity/vicinity-tag';
import { dumpClassic } from '../../../lib/cards/whole/classic-dump';
import { upTo } from '../../../lib/cards/whole/job';
import { dumpTag } from '../../../lib/cards/whole/tag-dump';
import { hasCode } from '../../../lib/errors';
import { isClassicType, sectorCountOf } from '../../../lib/formats/classic-layout';
import { rowsOf, unknownBytes } from '../../../lib/formats/dumps/dump';
import { toHex } from '../../../lib/formats/hex';
import type { NdefRecord } from '../../../lib/formats/ndef/record';
import { KeyStore } from '../../../lib/keys/key-store';
import { MAD_KEY, NDEF_KEY } from '../../../lib/keys/public-keys';
import { runLongJob } from '../../../lib/reader/long-job';
import type { Reader } from '../../../lib/reader/reader';
import type { MapGroup, MemoryMap, NdefSummary } from './answers';
import { mapOf } from './memory-map';

export interface MemoryRequest {
  readonly uid: string;
  readonly keys?: KeyStore;
  /** A tag is sent this password or key, and without it none. */
  readonly key?: string;
}

type Pause = () => Promise<void>;
type Contents = Omit<MemoryMap, 'uid'>;

const BLOCKS_PER_GROUP = 16;
const PUBLIC_KEYS = [
  ...keysOf({ keyType: 'A' }),
  ...[MAD_KEY, NDEF_KEY].map((bytes) => ({ keyType: 'A' as const, secret: { bytes } })),
];
/** Given no store at all, a job would try the factory's key. */
const NO_KEYS = KeyStore.parse('');

/** A keyring apart from the flow's, so that a look neither uses nor changes what nfc-auth left. */
function withKeys(session: CardSession, keys: Keyring['left']): CardSession {
  const keyring = new Keyring();
  keyring.leave(keys);
  return { ...session, keyring };
}

function contentOf({ data }: NdefRecord): string {
  if (Buffer.isBuffer(data)) return toHex(data);
  return typeof data === 'object' ? data.records.map(contentOf).join(' ') : (data ?? '');
}

async function ndefOn(session: CardSession, options: NdefOptions = {}): Promise<NdefSummary> {
  try {
    const records = (await readNdef(session, options)).map((record) => ({
      type: record.mediaType ?? record.recordType,
      content: contentOf(record),
    }));
    return { records };
  } catch (error) {
    if (!hasCode(error, 'WRONG_CARD_TYPE', 'AUTH_FAILED', 'ACCESS_DENIED', 'UNSUPPORTED')) {
      throw error;
    }
    return { records: [], problem: error.message };
  }
}

async function readClassic(
  session: CardSession,
  keys: KeyStore | undefined,
  checkpoint: Pause,
): Promise<Contents> {
  const hasClassicKey = keys?.select().some(({ type }) => type === 'classic');
  const own = hasClassicKey ? keysOf({ keys, keyType: 'A' }) : [];
  const search = withKeys(session, [...own, ...PUBLIC_KEYS]);
  const dump = await dumpClassic(search, { checkpoint });
  // Reading NDEF has no pauses, so it must not go through a long list again.
  const sectors = upTo(isClassicType(dump.type) ? sectorCountOf(dump.type) : 0);
  const proven = new Set(sectors.flatMap((sector) => search.keyring.provenFor(sector) ?? []));
  return {
    layout: 'sectors',
    groups: mapOf(dump),
    ndef: await ndefOn(withKeys(session, [...proven])),
  };
}

async function readVicinity(session: CardSession, pause: Pause): Promise<Contents> {
  const tag = await VicinityTag.open(session);
  const groups: MapGroup[] = [];
  for (let first = 0; first < tag.dataBlocks; first += BLOCKS_PER_GROUP) {
    await pause();
    const count = Math.min(BLOCKS_PER_GROUP, tag.dataBlocks - first);
    const data = await tag.read(first, count).catch((error: unknown) => {
      if (!hasCode(error, 'ACCESS_DENIED')) throw error;
      return unknownBytes(count * tag.blockSize);
    });
    const rows = rowsOf([...data], tag.blockSize);
    groups.push({
      rows: rows.map((bytes, index) => ({ address: first + index, role: 'data', bytes })),
    });
  }
  return { layout: 'blocks', groups, ndef: await ndefOn(session) };
}

async function readOther(
  visit: CardSession,
  { keys, key }: MemoryRequest,
  checkpoint: Pause,
): Promise<Contents> {
  // The visit's own keyring bars a password that has failed once.
  const session = key === undefined ? withKeys(visit, []) : visit;
  const login = key === undefined ? { keys: NO_KEYS } : { keys, key };
  const dump = session.product && (await dumpTag(session, { ...login, checkpoint }));
  return {
    layout: dump ? 'pages' : 'none',
    groups: dump ? mapOf(dump) : [],
    // A peer has no memory, and a message that it sends is for the flow.
    ndef: session.type === 'nfc-dep' ? { records: [] } : await ndefOn(session, login),
  };
}

/** Reads what the keys open, and writes nothing. The flow's jobs get their turn in between. */
export async function readMemory(reader: Reader, request: MemoryRequest): Promise<MemoryMap> {
  const { card, result } = await runLongJob(reader, { uid: request.uid }, (session, pause) => {
    if (isClassicType(session.type)) return readClassic(session, request.keys, pause);
    return session.technology === 'V'
      ? readVicinity(session, pause)
      : readOther(session, request, pause);
  });
  return { uid: card.uid, ...result };
}
