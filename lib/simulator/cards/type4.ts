import type { Work } from './iso-dep/card';
import { NDEF_FILE_SIZE, NdefApplication } from './iso-dep/ndef';
import { IsoDepCardA } from './iso-dep/type-a';
import { type CardOptions, uidOption } from './options';

/** An NFC Forum Type 4 tag of type A. `memory` is its NDEF file, length first. */
export class Type4Tag extends IsoDepCardA {
  private readonly ndef: NdefApplication;

  constructor(options: CardOptions) {
    const uid = uidOption(options.uid ?? '04744E44454680');
    super(options, Buffer.alloc(NDEF_FILE_SIZE), {
      uid,
      atqa: 0x0004,
      sak: 0x20,
      ats: '0575806002',
    });
    this.ndef = new NdefApplication(options, this.memory, (...write) => this.store(...write));
  }

  protected override deselect(): void {
    super.deselect();
    this.ndef.deselect();
  }

  protected process(apdu: Buffer): Work {
    return this.ndef.process(apdu);
  }
}
