import type { NfcError } from '../../errors';
import {
  type AccessConditions,
  decodeAccessBits,
  encodeAccessBits,
} from '../../formats/access-bits';
import { rightsOf } from '../../formats/access-rights';
import { TRAILER_FIELDS, trailerOf } from '../../formats/classic-layout';
import type { ClassicKey } from '../../links/classic';
import { retrying } from '../retry';
import { settle } from '../settle';
import { refusal } from '../whole/job';
import { SECTOR_COUNTS, sectorKeyBlock } from './commands';
import { type AesSecret, findingOf } from './keys';
import type { PlusCard } from './plus-card';
import { rulesIn, trailerWith, writePlusTrailer } from './trailer';

type KeyType = ClassicKey['keyType'];
const KEY_B_CHANGES_ALL = 0b011;

/** One sector on its way to new keys and rules. Each step leaves what another run can finish. */
export class SectorChange {
  private readonly block: number;
  /** The keys that the sector is known to have now. */
  private readonly held = new Map<KeyType, AesSecret>();

  constructor(
    private readonly card: PlusCard,
    private readonly sector: number,
    private readonly wanted: Record<KeyType, AesSecret>,
  ) {
    this.block = trailerOf(sector);
  }

  /** Makes every check. Gives the work, or undefined if the sector is as it should be. */
  async plan(
    candidates: readonly AesSecret[],
    conditions: AccessConditions,
  ): Promise<(() => Promise<void>) | undefined> {
    const { sector, block } = this;
    for (const keyType of ['A', 'B'] as const) await this.find(keyType, candidates);
    if (!this.held.size) {
      const size = sector < SECTOR_COUNTS[0] ? '' : ', or the card is too small to have it';
      throw refusal('AUTH_FAILED', `No key in the list opens sector ${sector}${size}.`);
    }
    const old = await this.opened.read(block);
    const present = decodeAccessBits(old.subarray(...TRAILER_FIELDS.accessBits));
    if (!present) throw refusal('ACCESS_DENIED', `Sector ${sector} is blocked.`);
    const trailerFor = (rules: AccessConditions): Buffer => {
      const data = trailerWith(rulesIn(old));
      data.set(encodeAccessBits(rules), TRAILER_FIELDS.accessBits[0]);
      return data;
    };
    const data = trailerFor(conditions);
    const hasRules = rulesIn(data).equals(rulesIn(old));
    const hasKeys = this.has('A') && this.has('B');
    if (hasRules && hasKeys) return undefined;

    const { trailer, frozen } = rightsOf(present);
    const who = frozen ? trailer.changeKeys : trailer.changeRules;
    if (who === 'never' || (frozen && !hasRules))
      throw refusal('ACCESS_DENIED', `Sector ${sector} is frozen, and cannot be changed so.`);
    const [owner, other] = who === 'B' ? (['B', 'A'] as const) : (['A', 'B'] as const);
    if (!this.held.has(owner)) {
      const text = `Sector ${sector} needs its key ${owner} for a change. Add it to the list.`;
      throw refusal('AUTH_FAILED', text);
    }
    return async () => {
      const mustUnlock = !hasKeys && trailer.changeKeys === 'never';
      if (mustUnlock) {
        const interim = trailerFor([present[0], present[1], present[2], KEY_B_CHANGES_ALL]);
        await writePlusTrailer(this.opened, { address: block, data: interim });
      }
      for (const keyType of [other, owner]) await this.changeKey(keyType, owner);
      if (mustUnlock || !hasRules) await writePlusTrailer(this.opened, { address: block, data });
    };
  }

  private get opened(): PlusCard {
    return this.card.under([...this.held].map(([keyType, secret]) => ({ keyType, secret })));
  }

  private has(keyType: KeyType): boolean {
    return this.held.get(keyType)?.bytes.equals(this.wanted[keyType].bytes) ?? false;
  }

  private opens(keyType: KeyType, secret: AesSecret): Promise<boolean> {
    return retrying(() => this.card.link.logIn(this.block, { keyType, secret }));
  }

  private async find(keyType: KeyType, candidates: readonly AesSecret[]): Promise<void> {
    for (const secret of new Set([this.wanted[keyType], ...candidates])) {
      if (await this.opens(keyType, secret)) return void this.held.set(keyType, secret);
      await this.card.session.turn.giveWay();
    }
  }

  /** Who may change a key is not certain: the key that the access bits name, or else the key itself. */
  private async changeKey(keyType: KeyType, owner: KeyType): Promise<void> {
    if (this.has(keyType)) return;
    const { card, block, sector } = this;
    const wanted = this.wanted[keyType];
    let reason: NfcError | undefined;
    for (const writer of new Set([owner, keyType])) {
      const secret = this.held.get(writer);
      if (!secret) continue;
      const sent = await card
        .under([{ keyType: writer, secret }])
        .inSector(block, 'open', () =>
          card.link.writeKey(sectorKeyBlock(sector, keyType), wanted.bytes),
        );
      reason = await settle(sent, `the new key ${keyType} of sector ${sector}`, () =>
        findingOf((key) => this.opens(keyType, key), wanted, this.held.get(keyType)),
      );
      if (reason?.code !== 'ACCESS_DENIED') break;
    }
    if (reason) throw reason;
    this.held.set(keyType, wanted);
  }
}
