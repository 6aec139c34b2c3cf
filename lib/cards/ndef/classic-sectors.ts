import { hasCode, NfcError, status } from '../../errors';
import { type AccessConditions, decodeAccessBits, isKeyBReadable } from '../../formats/access-bits';
import {
  accessGroupOf,
  firstBlockOf,
  sectorCountOf,
  sectorOf,
  TRAILER_FIELDS,
  trailerOf,
} from '../../formats/classic-layout';
import { MAD1, MAD2 } from '../../formats/ndef/mad';
import type { KeyStore } from '../../keys/key-store';
import { MAD_KEY, NDEF_KEY } from '../../keys/public-keys';
import type { ClassicKey } from '../../links/classic';
import { writeDataBlock } from '../classic/blocks';
import { ClassicCard } from '../classic/classic-card';
import { isSameKey, keysOf } from '../classic/keys';
import type { CardSession } from '../session';
import type { UnitWrite } from '../write-run';

export interface Trailer {
  readonly sector: number;
  readonly accessBits: Buffer;
  readonly conditions: AccessConditions;
  readonly gpb: number;
  /** As it reads, which is zeros unless the access bits show it. */
  readonly keyB: Buffer;
  /** The key that read it. */
  readonly key: ClassicKey;
}

/** The conditions under which a data block takes writes with either key, and with key B alone. */
const OPEN = 0b000;
const KEY_B_WRITES = [0b011, 0b100, 0b110];

export const isDirectory = (sector: number): boolean =>
  sector === MAD1.sector || sector === MAD2.sector;

export function dataBlocksOf(sector: number): number[] {
  const first = firstBlockOf(sector);
  return Array.from({ length: trailerOf(sector) - first }, (_, index) => first + index);
}

/** Reads meet this too, so it does not speak of writing. */
export function missingKey(sector: number, which: string): NfcError {
  return new NfcError(
    'AUTH_FAILED',
    `The card accepted no ${which} for sector ${sector}. Choose a key store that has it; the factory key counts only if it is listed there.`,
    status('mifare', 'authentication'),
  );
}

/** A Classic card, opened with the job's keys and the public ones. */
export class Sectors {
  readonly count: number;
  private readonly own: readonly ClassicKey[];
  private readonly trailers = new Map<number, Trailer | undefined>();

  constructor(
    readonly session: CardSession,
    keys?: KeyStore,
  ) {
    // A store may be there for the passwords of other tags.
    const hasClassicKey = keys?.select().some((entry) => entry.type === 'classic');
    if (keys) this.own = hasClassicKey ? keysOf({ keys }) : [];
    else this.own = [...session.keyring.left, ...keysOf({})];
    this.count = sectorCountOf(new ClassicCard(session, []).type);
  }

  card(sector: number, keyType?: 'A' | 'B'): ClassicCard {
    const keys: ClassicKey[] = [
      { keyType: 'A', secret: { bytes: isDirectory(sector) ? MAD_KEY : NDEF_KEY } },
      ...this.own,
      { keyType: 'B', secret: { bytes: NDEF_KEY } }, // Many programs format with it.
    ];
    return new ClassicCard(
      this.session,
      keys.filter((key) => key.keyType === (keyType ?? key.keyType)),
    );
  }

  async read(blocks: readonly number[]): Promise<Buffer> {
    const parts: Buffer[] = [];
    for (const block of blocks) parts.push(await this.card(sectorOf(block)).read(block));
    return Buffer.concat(parts);
  }

  write(write: UnitWrite): Promise<void> {
    return writeDataBlock(this.card(sectorOf(write.address)), write);
  }

  /** Undefined if no key opens the sector. It is read once. */
  async trailer(sector: number): Promise<Trailer | undefined> {
    if (!this.trailers.has(sector)) this.trailers.set(sector, await this.readTrailer(sector));
    return this.trailers.get(sector);
  }

  async requireTrailer(sector: number): Promise<Trailer> {
    const trailer = await this.trailer(sector);
    if (!trailer) throw missingKey(sector, 'key');
    return trailer;
  }

  forgetTrailers(): void {
    this.trailers.clear();
  }

  /** The key of that type that opens the sector, if we have it. */
  async keyFor(trailer: Trailer, keyType: 'A' | 'B'): Promise<ClassicKey | undefined> {
    if (trailer.key.keyType === keyType) return trailer.key;
    if (keyType === 'B' && isKeyBReadable(trailer.conditions)) return undefined;
    return (await this.readTrailer(trailer.sector, keyType))?.key;
  }

  /** Why one of these blocks cannot be written, if so. */
  async obstacleTo(blocks: readonly number[]): Promise<NfcError | undefined> {
    for (const sector of new Set(blocks.map(sectorOf))) {
      const trailer = await this.trailer(sector);
      if (!trailer) return missingKey(sector, 'key');
      const guarded = blocks
        .filter((block) => sectorOf(block) === sector)
        .map((block) => trailer.conditions[accessGroupOf(block)] ?? OPEN)
        .filter((condition) => condition !== OPEN);
      if (!guarded.every((condition) => KEY_B_WRITES.includes(condition))) {
        const text = `The card is read-only: the access bits of sector ${sector} allow no write. Nothing was written.`;
        return new NfcError('ACCESS_DENIED', text);
      }
      if (guarded.length && !(await this.keyFor(trailer, 'B'))) return missingKey(sector, 'key B');
    }
    return undefined;
  }

  private async readTrailer(sector: number, keyType?: 'A' | 'B'): Promise<Trailer | undefined> {
    const card = this.card(sector, keyType);
    const data = await card.read(trailerOf(sector)).catch((error: unknown) => {
      if (hasCode(error, 'AUTH_FAILED', 'ACCESS_DENIED')) return undefined;
      throw error;
    });
    const proven = this.session.keyring.provenFor(sector);
    const key = card.keys.find((candidate) => isSameKey(candidate, proven));
    if (!data || !key) return undefined;
    const accessBits = data.subarray(...TRAILER_FIELDS.accessBits);
    const conditions = decodeAccessBits(accessBits);
    const gpb = data.readUInt8(TRAILER_FIELDS.gpb[0]);
    const keyB = data.subarray(...TRAILER_FIELDS.keyB);
    return conditions && { sector, accessBits, conditions, gpb, keyB, key };
  }
}
