import { finish, parseApdu, SW } from '../iso-dep/apdu';
import type { Work } from '../iso-dep/card';
import { IsoDepCardA } from '../iso-dep/type-a';
import { bytesOption, type CardOptions } from '../options';
import { randomUid } from '../phone';
import { isoCommand } from './iso-commands';
import { NativeCommands } from './native';
import { State } from './state';

const PRODUCTS = {
  1: {
    uid: '04DE5F12E10180',
    version: '04010101001A05 04010101041A05 00000000000000 BA000000012021',
  },
  2: {
    uid: '04DE5F12E20280',
    version: '04010112001A05 04010102011A05 00000000000000 CE000000022021',
  },
};
const [WRAPPED_CLASS, WRAPPED_STATUS] = [0x90, 0x9100];
const LONGEST_COMMAND = 60;
const [READ_MICROS, WRITE_MICROS] = [800, 6000];

/** A DESFire EV1 or EV2 with 8 KB. Its content is in `content`, and `memory` is empty. */
export class Desfire extends IsoDepCardA {
  readonly content: State;
  /** Taken in turn for challenges and transaction identifiers, before any random ones. */
  readonly nextRandoms: Buffer[] = [];
  private readonly native: NativeCommands;
  private readonly randomUidStart: number;

  constructor(options: CardOptions, generation: 1 | 2) {
    const product = PRODUCTS[generation];
    const uid = bytesOption('UID', options.uid ?? product.uid, 7);
    super(options, Buffer.alloc(0), { uid, atqa: 0x0304, sak: 0x20, ats: '067577810280' });
    const version = bytesOption('version', options.version ?? product.version, 28);
    version.set(uid, 14);
    const rndB = options.rndB === undefined ? undefined : bytesOption('rndB', options.rndB, 8, 16);
    this.content = new State({
      generation,
      version,
      random: (count) =>
        Buffer.alloc(count, this.nextRandoms.shift() ?? rndB ?? this.random.bytes(count)),
      written: (undo) => this.program(WRITE_MICROS, () => this.random.below(2) && undo?.()),
      overwrite: (cells, bytes) => this.overwrite(cells, bytes),
      setAts: (ats) => (this.ats = ats),
    });
    this.native = new NativeCommands(this.content);
    this.randomUidStart = generation === 1 ? 0x80 : 0x08;
  }

  protected override reset(): void {
    super.reset();
    if (!this.content.hidesUid) return;
    this.showUid(randomUid(this.random, this.randomUidStart));
    this.atqa.writeUInt8(this.atqa.readUInt8(0) & 0x3f);
  }

  protected override deselect(): void {
    super.deselect();
    this.content.select(this.content.root);
    this.native.interrupt();
  }

  protected process(bytes: Buffer): Work {
    const writesBefore = this.writeCount;
    const { answer } = this.dispatch(bytes);
    const typical = this.writeCount > writesBefore ? WRITE_MICROS : READ_MICROS;
    return { answer, micros: this.workMicros(typical, 20 * typical) };
  }

  private dispatch(bytes: Buffer): Work {
    const [first = 0] = bytes;
    const fits = bytes.length <= LONGEST_COMMAND;
    if (first !== 0 && first !== WRAPPED_CLASS) {
      const { status, data } = this.native.run(first, bytes.subarray(1), fits);
      return { answer: Buffer.of(status, ...data) };
    }
    const apdu = parseApdu(bytes);
    if (!apdu) return finish(SW.wrongLength);
    if (first === 0) {
      this.native.interrupt();
      return isoCommand(this.content, apdu);
    }
    if (apdu.p1 || apdu.p2) return finish(SW.wrongParameters);
    if (apdu.wanted !== 256) return finish(SW.wrongLength);
    const { status, data } = this.native.run(apdu.ins, apdu.data, fits);
    return finish(WRAPPED_STATUS | status, data);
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
