import type { HeardFrame, ReaderFrame } from '../../air';
import type { Work } from '../iso-dep/card';
import { IsoDepCardA } from '../iso-dep/type-a';
import type { CardOptions } from '../options';

/** ISO 14443-4 from RATS to the deselect, for a card that does its own selection. */
export class BlockSide extends IsoDepCardA {
  constructor(
    options: CardOptions,
    ats: string,
    private readonly application: (apdu: Buffer) => Work,
  ) {
    super(options, Buffer.alloc(0), { uid: Buffer.alloc(4), atqa: 0, sak: 0, ats });
  }

  get isActive(): boolean {
    return this.state === 'active';
  }

  /** The next frame is the first after the selection. */
  begin(): void {
    this.state = 'active';
  }

  end(): void {
    this.deselect();
  }

  take(frame: ReaderFrame, endsAt: number, damaged: boolean): HeardFrame | undefined {
    return this.respond(frame, endsAt, damaged);
  }

  protected process(apdu: Buffer): Work {
    return this.application(apdu);
  }
}
