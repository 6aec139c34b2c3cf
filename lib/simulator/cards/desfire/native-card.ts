import type { Work } from '../iso-dep/card';
import { IsoDepCardA } from '../iso-dep/type-a';
import { bytesOption, type CardOptions } from '../options';
import { randomUid } from '../phone';
import type { Hardware } from './state';

export interface NativeProduct {
  readonly uid: string;
  /** The 28 bytes of GetVersion, with any UID. */
  readonly version: string;
  readonly ats: string;
  /** The first byte of its random UID. */
  readonly randomUidStart: number;
}

export type Silicon = Omit<Hardware, 'generation'>;

export const [WRAPPED_CLASS, WRAPPED_STATUS] = [0x90, 0x9100];
const [READ_MICROS, WRITE_MICROS] = [800, 6000];

/** The silicon that a DESFire and an NTAG 424 DNA share. Its content is in `content`, and `memory` is empty. */
export abstract class NativeCard extends IsoDepCardA {
  abstract readonly content: { readonly hidesUid: boolean };
  /** Taken in turn for challenges and transaction identifiers, before any random ones. */
  readonly nextRandoms: Buffer[] = [];
  protected readonly silicon: Silicon;

  constructor(
    options: CardOptions,
    private readonly product: NativeProduct,
  ) {
    const uid = bytesOption('UID', options.uid ?? product.uid, 7);
    super(options, Buffer.alloc(0), { uid, atqa: 0x0304, sak: 0x20, ats: product.ats });
    const version = bytesOption('version', options.version ?? product.version, 28);
    version.set(uid, 14);
    const rndB = options.rndB === undefined ? undefined : bytesOption('rndB', options.rndB, 8, 16);
    this.silicon = {
      version,
      random: (count) =>
        Buffer.alloc(count, this.nextRandoms.shift() ?? rndB ?? this.random.bytes(count)),
      written: (undo) => this.program(WRITE_MICROS, () => this.random.below(2) && undo?.()),
      overwrite: (cells, bytes) => this.overwrite(cells, bytes),
      setAts: (ats) => (this.ats = ats),
    };
  }

  protected abstract dispatch(bytes: Buffer): Work;

  protected override reset(): void {
    super.reset();
    if (!this.content.hidesUid) return;
    this.showUid(randomUid(this.random, this.product.randomUidStart));
    this.atqa.writeUInt8(this.atqa.readUInt8(0) & 0x3f);
  }

  protected process(bytes: Buffer): Work {
    const writesBefore = this.writeCount;
    const { answer } = this.dispatch(bytes);
    const typical = this.writeCount > writesBefore ? WRITE_MICROS : READ_MICROS;
    return { answer, micros: this.workMicros(typical, 20 * typical) };
  }

  /** A torn write has reached only some of its bytes. */
  private overwrite(cells: Buffer, bytes: Buffer): void {
    const old = Buffer.from(cells.subarray(0, bytes.length));
    cells.set(bytes);
    this.program(WRITE_MICROS, () => {
      const reached = this.random.below(old.length + 1);
      old.copy(cells, reached, reached);
    });
  }
}
