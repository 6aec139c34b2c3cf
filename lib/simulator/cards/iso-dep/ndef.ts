import { type CardOptions, imageOption } from '../options';
import { type Apdu, type Application, finish, INS, parseApdu, SW } from './apdu';
import type { Work } from './card';

const NDEF_APPLICATION = Buffer.from('D2760000850101', 'hex');
export const NDEF_FILE_SIZE = 2048;
const [MOST_READ, MOST_WRITTEN] = [0xf6, 0x80];
const WRITE_MICROS = 5000;

/** The application of an NFC Forum Type 4 tag of mapping version 2.0. `memory` is its NDEF file. */
export class NdefApplication implements Application {
  private readonly container: Buffer;
  private readonly writable: boolean;
  private inApplication = false;
  private file?: Buffer;

  constructor(
    options: CardOptions,
    private readonly memory: Buffer,
    private readonly store: (
      offset: number,
      bytes: Buffer,
      micros: number,
      atomic: boolean,
    ) => void,
  ) {
    imageOption(options, NDEF_FILE_SIZE, 1)?.copy(this.memory);
    this.writable = !options.readOnly;
    this.container = Buffer.of(
      ...[0x00, 0x0f, 0x20, 0x00, MOST_READ, 0x00, MOST_WRITTEN],
      ...[
        0x04,
        0x06,
        0xe1,
        0x04,
        NDEF_FILE_SIZE >> 8,
        NDEF_FILE_SIZE & 0xff,
        0x00,
        this.writable ? 0 : 0xff,
      ],
    );
  }

  deselect(): void {
    this.inApplication = false;
    this.file = undefined;
  }

  process(bytes: Buffer): Work {
    const apdu = parseApdu(bytes);
    if (!apdu) return finish(SW.wrongLength);
    if (apdu.cla !== 0) return finish(SW.unknownClass);
    if (apdu.ins === INS.select) return finish(this.selectFile(apdu));
    if (apdu.ins !== INS.readBinary && apdu.ins !== INS.updateBinary) {
      return finish(SW.unknownInstruction);
    }
    if (!this.file) return finish(SW.noFileSelected);
    const offset = (apdu.p1 << 8) | apdu.p2;
    if (offset >= this.file.length) return finish(SW.outsideFile);
    if (apdu.ins === INS.updateBinary) return this.update(offset, apdu);
    const { wanted, data } = apdu;
    if (!wanted || data.length || wanted > Math.min(MOST_READ, this.file.length - offset)) {
      return finish(SW.wrongLength);
    }
    return finish(SW.ok, this.file.subarray(offset, offset + wanted));
  }

  private selectFile({ p1, p2, data }: Apdu): number {
    if (p1 === 4 && (p2 === 0 || p2 === 0x0c)) {
      this.file = undefined;
      this.inApplication = data.equals(NDEF_APPLICATION);
      return this.inApplication ? SW.ok : SW.notFound;
    }
    if (p1 !== 0 || p2 !== 0x0c) return SW.wrongParameters;
    const file = { e103: this.container, e104: this.memory }[data.toString('hex')];
    if (!file || !this.inApplication) return SW.notFound;
    this.file = file;
    return SW.ok;
  }

  private update(offset: number, { data, wanted }: Apdu): Work {
    if (this.file !== this.memory || !this.writable) return finish(SW.denied);
    if (wanted || !data.length || data.length > Math.min(MOST_WRITTEN, NDEF_FILE_SIZE - offset)) {
      return finish(SW.wrongLength);
    }
    // The length field alone is written whole or not at all, which safe updates rest on.
    this.store(offset, data, WRITE_MICROS, offset + data.length <= 2);
    return finish(SW.ok, undefined, WRITE_MICROS);
  }
}
