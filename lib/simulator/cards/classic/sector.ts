import type { CardQuirks } from '../quirks';
import {
  conditionOf,
  DATA_RIGHTS,
  type DataRights,
  type KeyName,
  TRAILER_RIGHTS,
  type TrailerRights,
  trailerOf,
} from './access';

const TRAILER_FIELDS = [
  { right: 'writeKeyA', start: 0, end: 6 },
  { right: 'writeBits', start: 6, end: 10 },
  { right: 'writeKeyB', start: 10, end: 16 },
] as const;

/** One sector as one key sees it. The access bits are looked up anew for each command. */
export class OpenSector {
  constructor(
    private readonly memory: Buffer,
    readonly trailer: number,
    private readonly key: KeyName,
    private readonly quirks: CardQuirks,
  ) {}

  /** For data blocks; a trailer is never one. */
  allows(right: keyof DataRights, block: number): boolean {
    if (block === this.trailer || trailerOf(block) !== this.trailer) return false;
    const isOpenForUid = right === 'write' && this.quirks.blockZero !== 'fixed';
    if (!this.trailerRights() || (block === 0 && right !== 'read' && !isOpenForUid)) return false;
    const condition = conditionOf(this.memory, block);
    return condition !== undefined && DATA_RIGHTS[condition][right].includes(this.key);
  }

  read(block: number): Buffer | undefined {
    if (block !== this.trailer) return this.allows('read', block) ? this.cells(block) : undefined;
    const rights = this.trailerRights();
    if (!rights) return undefined;
    const shown = Buffer.from(this.cells(block)).fill(0, 0, 6);
    return rights.readKeyB.includes(this.key) ? shown : shown.fill(0, 10);
  }

  mayWrite(block: number): boolean {
    if (block !== this.trailer) return this.allows('write', block);
    const needed = this.quirks.partialTrailerWrite === 'nak' ? TRAILER_FIELDS.length : 1;
    return this.writableFields().length >= needed;
  }

  /** What the block holds after a write of `data`. */
  afterWrite(block: number, data: Buffer): Buffer {
    if (block !== this.trailer) return data;
    const result = Buffer.from(this.cells(block));
    for (const { start, end } of this.writableFields()) data.copy(result, start, start, end);
    return result;
  }

  cells(block: number): Buffer {
    return this.memory.subarray(block * 16, block * 16 + 16);
  }

  private writableFields(): { start: number; end: number }[] {
    const rights = this.trailerRights();
    return TRAILER_FIELDS.filter(({ right }) => rights?.[right].includes(this.key));
  }

  /** Undefined if the sector is blocked, or this key is a key B that counts as data. */
  private trailerRights(): TrailerRights | undefined {
    const condition = conditionOf(this.memory, this.trailer);
    if (condition === undefined) return undefined;
    const rights = TRAILER_RIGHTS[condition];
    const isData = this.key === 'B' && rights.readKeyB !== '';
    return isData && this.quirks.readableKeyB === 'refused' ? undefined : rights;
  }
}
