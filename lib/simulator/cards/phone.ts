import type { Random } from '../random';
import type { Work } from './iso-dep/card';
import { EchoApplication } from './iso-dep/echo';
import { IsoDepCardA } from './iso-dep/type-a';
import { type CardOptions, uidOption } from './options';

/** A 4-byte UID that changes at each power-up. The standard's starts with 08. */
export const randomUid = (random: Random, first = 0x08): Buffer =>
  Buffer.of(first, ...random.bytes(3));

/** A phone with the echo application. The UID is random unless one is given. */
export class Phone extends IsoDepCardA {
  private readonly fixedUid: boolean;
  private readonly echo: EchoApplication;

  constructor(options: CardOptions) {
    const uid = uidOption(options.uid ?? '08000000');
    super(options, Buffer.alloc(0), { uid, atqa: 0x0004, sak: 0x20, ats: '0578807002' });
    this.fixedUid = options.uid !== undefined;
    this.echo = new EchoApplication(options.endless);
  }

  protected override reset(): void {
    super.reset();
    if (!this.fixedUid) this.showUid(randomUid(this.random));
  }

  protected override deselect(): void {
    super.deselect();
    this.echo.deselect();
  }

  protected process(apdu: Buffer): Work {
    return this.echo.process(apdu);
  }
}
