import { hasCode, type NfcError } from '../../errors';
import { type AccessConditions, decodeAccessBits } from '../../formats/access-bits';
import {
  type DataRights,
  rightsOf,
  type SectorRights,
  type Who,
} from '../../formats/access-rights';
import { accessGroupOf, TRAILER_FIELDS, trailerOf } from '../../formats/classic-layout';
import type { Secret } from '../../keys/key-store';
import type { ClassicKey } from '../../links/classic';
import { ClassicCard } from '../classic/classic-card';
import { refusal } from './job';
import { type KeySearch, type Scope, SCOPES } from './key-search';

type KeyType = ClassicKey['keyType'];
export type ExpectedKeys = Partial<Record<KeyType, Secret>>;

const KEY_TYPES = ['A', 'B'] as const;

/** The keys of one sector. Each is looked for when it is first needed, and only once. */
class SectorKeys {
  readonly found: Partial<Record<KeyType, ClassicKey>> = {};
  private readonly searched = new Set<string>();

  constructor(
    readonly search: KeySearch,
    private readonly sector: number,
    private readonly expected: ExpectedKeys,
  ) {}

  async among(scope: Scope, type: KeyType): Promise<ClassicKey | undefined> {
    if (!this.found[type] && !this.searched.has(scope + type)) {
      this.searched.add(scope + type);
      this.found[type] = await this.search.find(this.sector, type, scope, this.expected[type]);
    }
    return this.found[type];
  }
}

/** A sector whose access bits have been read. */
export class Sector {
  readonly rights: SectorRights;

  private constructor(
    readonly number: number,
    private readonly keys: SectorKeys,
    /** As the card shows it, with zeros for what it hides. */
    readonly trailer: Buffer,
    readonly conditions: AccessConditions,
  ) {
    this.rights = rightsOf(conditions);
  }

  /** Undefined if no key opens it, or it is blocked. */
  static async open(
    search: KeySearch,
    number: number,
    expected: ExpectedKeys = {},
  ): Promise<Sector | undefined> {
    const keys = new SectorKeys(search, number, expected);
    for (const scope of SCOPES) {
      for (const type of KEY_TYPES) {
        const key = await keys.among(scope, type);
        const card = key && new ClassicCard(search.session, [key]);
        // A key B that can be read passes the login, and is then refused everything.
        const trailer = await card?.read(trailerOf(number)).catch(unlessRefused);
        const conditions =
          trailer && decodeAccessBits(trailer.subarray(...TRAILER_FIELDS.accessBits));
        if (conditions) return new Sector(number, keys, trailer, conditions);
      }
    }
    await search.card.link.requirePresent(); // A card that has gone is silent too.
    return undefined;
  }

  async key(who: Who): Promise<ClassicKey | undefined> {
    const types = KEY_TYPES.filter((type) => who.includes(type));
    const known = types.map((type) => this.keys.found[type]).find(Boolean);
    if (known) return known;
    for (const scope of SCOPES) {
      for (const type of types) {
        const key = await this.keys.among(scope, type);
        if (key) return key;
      }
    }
    return undefined;
  }

  /** The card under a key that has this right, if there is one. */
  async cardFor(who: Who): Promise<ClassicCard | undefined> {
    const key = await this.key(who);
    return key && new ClassicCard(this.keys.search.session, [key]);
  }

  who(action: keyof DataRights, block: number): Who {
    return this.rights.data[accessGroupOf(block)]?.[action] ?? 'never';
  }

  async read(block: number): Promise<Buffer | undefined> {
    const card = await this.cardFor(this.who('read', block));
    return card?.read(block).catch(unlessRefused);
  }

  /** Undefined for a key that was not found, or that only the reader's chip holds. */
  async keyBytes(type: KeyType): Promise<Buffer | undefined> {
    const showsKeyB = type === 'B' && this.rights.trailer.readKeyB !== 'never';
    // Only key A is shown key B, and some compatible chips let key B open the sector all the same.
    const shown = showsKeyB && (await (await this.cardFor('A'))?.read(trailerOf(this.number)));
    if (shown) return shown.subarray(...TRAILER_FIELDS.keyB);
    const secret = (await this.key(type))?.secret;
    return secret && 'bytes' in secret ? secret.bytes : undefined;
  }
}

function unlessRefused(error: unknown): undefined {
  if (!hasCode(error, 'ACCESS_DENIED')) throw error;
  return undefined;
}

export function noKeyFor(sector: number): NfcError {
  return refusal(
    'AUTH_FAILED',
    `No key opens sector ${sector}. Add its key to the list, or for a new card tick "Try the factory key".`,
  );
}
