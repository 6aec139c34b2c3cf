import { NfcError } from '../../errors';
import { isKeyBReadable } from '../../formats/access-bits';
import { BLOCK_SIZE, sectorOf } from '../../formats/classic-layout';
import { AID, ndefSectors } from '../../formats/ndef/mad';
import type { CardSession } from '../session';
import { partsOf, readDirectory } from './classic-directory';
import { planClassicFormat } from './classic-format';
import { dataBlocksOf, isDirectory, missingKey, Sectors } from './classic-sectors';
import { ACCESS, bytesOf, GPB, trailerStep } from './classic-trailers';
import type { NdefOptions, Storage } from './ndef-tag';
import { type Formatting, readOnlyTag, type TlvMedium } from './tlv-tag';

/** The trailer conditions under which key A, or key B, can change the access bits. */
const BITS_CHANGED_BY: Partial<Record<number, 'A' | 'B'>> = { 0b001: 'A', 0b011: 'B', 0b101: 'B' };

/** A MIFARE Classic, whose application directory lists the NDEF sectors. */
export class ClassicMedium implements TlvMedium {
  readonly unit = 'block';
  readonly unitSize = BLOCK_SIZE;
  private readonly sectors: Sectors;

  constructor(session: CardSession, { keys }: NdefOptions) {
    this.sectors = new Sectors(session, keys);
  }

  async open(purpose: 'read' | 'write'): Promise<Storage | undefined> {
    const { sectors } = this;
    const { mad, damage } = await readDirectory(sectors);
    if (damage && purpose === 'read') throw damage;
    const area = ndefSectors(mad).filter((sector) => sector < sectors.count);
    if (damage || !area.length) return undefined;
    return {
      addresses: area.flatMap(dataBlocksOf),
      read: (blocks) => sectors.read(blocks),
      requireWritable: (blocks) =>
        this.requireWritable([...area.slice(0, 1), ...blocks.map(sectorOf)], blocks),
      write: (write) => sectors.write(write),
    };
  }

  /** A card with a directory hands its sectors out through that. */
  async plainMemory(): Promise<Storage | undefined> {
    const { sectors } = this;
    if ((await readDirectory(sectors)).version) return undefined;
    const all = Array.from({ length: sectors.count }, (_, sector) => sector);
    return {
      addresses: all.filter((sector) => !isDirectory(sector)).flatMap(dataBlocksOf),
      read: (blocks) => sectors.read(blocks),
      requireWritable: (blocks) => this.requireWritable([], blocks),
      write: (write) => sectors.write(write),
    };
  }

  planFormat(): Promise<Formatting | undefined> {
    return planClassicFormat(this.sectors);
  }

  async lock({ addresses }: Storage): Promise<void> {
    const { mad, version = 1 } = await readDirectory(this.sectors);
    // Other applications may still need to change the directory.
    const isShared = [...mad.aids.values()].some((aid) => aid > AID.absent && aid !== AID.ndef);
    const directory = isShared ? [] : partsOf(version).map((part) => part.sector);
    const steps = [];
    for (const sector of [...new Set(addresses.map(sectorOf)), ...directory]) {
      steps.push(await this.planLock(sector));
    }
    for (const step of steps) await step?.();
  }

  private async planLock(sector: number): Promise<(() => Promise<void>) | undefined> {
    const { sectors } = this;
    const trailer = await sectors.requireTrailer(sector);
    if (trailer.accessBits.equals(ACCESS.readOnly)) return undefined;
    const writerType = BITS_CHANGED_BY[trailer.conditions[3]];
    if (!writerType) {
      const text = `The access bits of sector ${sector} can no longer be changed. Nothing was written.`;
      throw new NfcError('ACCESS_DENIED', text);
    }
    // Both keys are written again with the access bits, so both must be known.
    const keyA = await sectors.keyFor(trailer, 'A');
    const writer = await sectors.keyFor(trailer, writerType);
    if (!keyA || !writer) throw missingKey(sector, keyA ? 'key B' : 'key A');
    return trailerStep(sectors, sector, writer, {
      keyA: bytesOf(keyA),
      access: ACCESS.readOnly,
      gpb: isDirectory(sector) ? trailer.gpb : trailer.gpb | GPB.readOnly,
      keyB: isKeyBReadable(trailer.conditions) ? trailer.keyB : bytesOf(writer),
    });
  }

  private async requireWritable(marked: number[], blocks: readonly number[]): Promise<void> {
    for (const sector of marked) {
      const { gpb } = await this.sectors.requireTrailer(sector);
      if ((gpb & GPB.readOnly) === GPB.readOnly) throw readOnlyTag(`sector ${sector} is marked so`);
    }
    const obstacle = await this.sectors.obstacleTo(blocks);
    if (obstacle) throw obstacle;
  }
}
