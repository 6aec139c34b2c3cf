import { NfcError } from '../../errors';
import { findMessage, type NeedsBytes, type TlvArea } from '../../formats/ndef/tlv';
import { planWrite } from '../../formats/ndef/write-plan';
import { requireDangerAllowed, requireDataLossAllowed } from '../guards';
import { type UnitWrite, writeRun } from '../write-run';
import type { NdefOptions, NdefTag, Storage } from './ndef-tag';
import { openUnformatted, type UnformattedArea } from './unformatted';

/** The part of formatting that cannot simply be undone, checked and ready to run. */
export interface Formatting {
  /** The pages or blocks that the data area will have. */
  readonly units: number;
  /** What it does, for someone who has to allow it. */
  readonly danger: string;
  /** It would destroy data that is not NDEF. */
  readonly holdsData?: boolean;
  run(): Promise<void>;
}

/** A kind of tag that keeps its message in a TLV. */
export interface TlvMedium {
  readonly unit: 'page' | 'block';
  readonly unitSize: number;
  /** The data area's byte address, where control TLVs count from the start of the tag. */
  readonly address?: number;
  /** Undefined if the tag is not formatted, or is to be written and formatting can mend it. */
  open(purpose: 'read' | 'write'): Promise<Storage | undefined>;
  /** The user memory of a tag that `open` has found unformatted, if it is free for any use. */
  plainMemory?(): Promise<Storage | undefined>;
  /** Undefined if there is nothing to do. */
  planFormat(): Promise<Formatting | undefined>;
  lock(storage: Storage): Promise<void>;
}

const EMPTY = Buffer.alloc(0);

export function readOnlyTag(why: string): NfcError {
  return new NfcError('ACCESS_DENIED', `The tag is read-only: ${why}. Nothing was written.`);
}

export function notFormatted(): NfcError {
  return new NfcError(
    'WRONG_CARD_TYPE',
    'The tag is not formatted for NDEF, so it has no message.',
  );
}

export class TlvTag implements NdefTag {
  constructor(
    private readonly medium: TlvMedium,
    private readonly options: NdefOptions,
  ) {}

  async read(): Promise<Buffer> {
    const storage = (await this.medium.open('read')) ?? (await this.unformatted());
    if (!storage) return EMPTY;
    return (await this.readUntil(storage, EMPTY, findMessage)).message;
  }

  async write(message: Buffer): Promise<void> {
    const { takesBlankCards, allowDangerous } = this.options;
    const storage =
      (await this.medium.open('write')) ??
      (takesBlankCards && !allowDangerous ? await this.unformatted(true) : undefined) ??
      (await this.formatFor(message));
    await this.store(storage, message, false);
  }

  async format(): Promise<void> {
    await this.store(await this.formatFor(EMPTY), EMPTY, true);
  }

  async erase(): Promise<void> {
    const storage = await this.medium.open('write');
    if (storage) return this.store(storage, EMPTY, true);
    const area = await this.unformatted();
    if (area) await area.release();
    else await this.read(); // Unformatted is as good as erased, but damaged is not.
  }

  async lock(): Promise<void> {
    await this.medium.lock(await this.openFormatted());
  }

  private async unformatted(mayCreate = false): Promise<UnformattedArea | undefined> {
    const memory = await this.medium.plainMemory?.();
    return memory && openUnformatted(memory, mayCreate);
  }

  private async openFormatted(): Promise<Storage> {
    const storage = await this.medium.open('write');
    if (storage) return storage;
    throw notFormatted();
  }

  private async formatFor(message: Buffer): Promise<Storage> {
    const formatting = await this.medium.planFormat();
    if (formatting) {
      const area = this.areaOf(formatting.units);
      planWrite(Buffer.alloc(area.size), area, message, this.medium); // Throws if it will not fit.
      const earlier = await this.unformatted();
      if (formatting.holdsData && !earlier) requireDataLossAllowed(this.options.allowDangerous);
      requireDangerAllowed(this.options.allowDangerous, formatting.danger);
      if (!earlier) await formatting.run();
      else {
        // Its memory counts as in use until it is blank again.
        await earlier.release();
        await (await this.medium.planFormat())?.run();
      }
    }
    return this.openFormatted();
  }

  private async store(storage: Storage, message: Buffer, wipe: boolean): Promise<void> {
    const { unit, unitSize } = this.medium;
    const { addresses } = storage;
    const old = wipe ? await storage.read(addresses) : EMPTY;
    // The area is declared as NDEF, so what is not NDEF there may be left from a torn write.
    const plan = await this.readUntil(storage, old, (known, area) =>
      planWrite(known, area, message, { unitSize, wipe, overwrite: true }),
    );
    const writes: UnitWrite[] = [];
    for (const { unit: index, data } of plan.writes) {
      const address = addresses[index];
      const now = old.subarray(index * unitSize, (index + 1) * unitSize);
      if (address === undefined || now.equals(data)) continue;
      data.copy(now);
      writes.push({ address, data });
    }
    await storage.requireWritable(writes.map((write) => write.address));
    await writeRun(unit, writes, (write) => storage.write(write));
  }

  private areaOf(units: number): TlvArea {
    return { size: units * this.medium.unitSize, address: this.medium.address };
  }

  /** Reads no more of the area than `attempt` asks for. */
  private async readUntil<T extends object>(
    storage: Storage,
    start: Buffer,
    attempt: (known: Buffer, area: TlvArea) => T | NeedsBytes,
  ): Promise<T> {
    const { unitSize } = this.medium;
    const area = this.areaOf(storage.addresses.length);
    for (let known = start; ;) {
      const result = attempt(known, area);
      if (!('needs' in result)) return result;
      const wanted = storage.addresses.slice(
        known.length / unitSize,
        Math.ceil(result.needs / unitSize),
      );
      known = Buffer.concat([known, await storage.read(wanted)]);
    }
  }
}
