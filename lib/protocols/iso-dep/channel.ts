import { hasCode } from '../../errors';
import type { Technology } from '../../formats/technologies';
import type { ApduLink } from '../../links/apdu';
import type { Air } from '../air';
import type { RateSwitch } from './activate';
import { deselect } from './frames';
import type { IsoDepLink } from './link';
import { type Carrier, DEFAULT_WAITING_CODE } from './parameters';

/** How one technology takes a card to ISO 14443-4. */
export interface Activation {
  readonly technology: Technology;
  /** Wakes the card and activates it. After TRANSMISSION it may be tried again. */
  activate(uid: Buffer, carrier: Carrier, rates?: RateSwitch): Promise<IsoDepLink>;
}

/** How to reach a card that is active, or may still be. */
interface Line {
  readonly uid: Buffer;
  readonly technology: Technology;
  readonly carrier: Carrier;
  isNoisy: boolean;
}

const BASE_RATE = 106;
const ACTIVATIONS = 5;
const CHECKS_BEFORE_USE = 3;
const REMEMBERED_STRAYS = 4;

/**
 * Keeps one card open for ISO 14443-4. Blocks carry no address, so two open cards would both
 * execute every command: opening one deselects the other.
 */
export class IsoDepChannel {
  /** When a job last asked for the open card. */
  usedAt = -Infinity;
  private current?: Line & { readonly link: IsoDepLink };
  /** Cards that never confirmed their deselect. If still here, they answer nothing but blocks. */
  private strays: Line[] = [];

  constructor(
    private readonly air: Air,
    private readonly maxKbps = BASE_RATE,
  ) {
    air.join({
      release: () => Promise.resolve(),
      forget: () => {
        this.drop();
        this.strays = [];
      },
    });
  }

  /** Of the open card, if there is one. */
  get technology(): Technology | undefined {
    return this.line?.technology;
  }

  get hasStrays(): boolean {
    return !this.line && this.strays.length > 0;
  }

  isOpenFor(uid: Buffer): boolean {
    return this.line?.uid.equals(uid) ?? false;
  }

  /** Gives the card as it was left, if it still answers, and activates it anew if not. */
  async open(uid: Buffer, activation: Activation): Promise<IsoDepLink> {
    const { line } = this;
    this.usedAt = this.air.clock.now();
    if (line?.uid.equals(uid) && (await line.link.isPresent(CHECKS_BEFORE_USE))) {
      return line.link;
    }
    for (let attempt = 1; ; attempt++) {
      await this.close();
      try {
        return await this.activate(uid, activation);
      } catch (error) {
        if (attempt === ACTIVATIONS || !hasCode(error, 'TRANSMISSION')) throw error;
      }
    }
  }

  linkTo(uid: Buffer, activation: Activation): ApduLink {
    return { open: async (limitMs) => (await this.open(uid, activation)).within(limitMs) };
  }

  /** Asks the open card, in a way that no application sees. Only the first try waits long. */
  async probe(attempts: number): Promise<'present' | 'silence' | 'noise'> {
    const { line } = this;
    if (!line) return 'silence';
    const { link } = line;
    line.isNoisy = false;
    if ((await link.isPresent(1)) || (await link.isPresent(attempts - 1, DEFAULT_WAITING_CODE))) {
      return 'present';
    }
    return this.line?.isNoisy ? 'noise' : 'silence';
  }

  /** Deselects the open card, and any that may not have heard it before. */
  async close(): Promise<void> {
    const { line } = this;
    if (line && (await line.link.deselect())) this.current = undefined;
    else if (line) this.abandon(line.uid);
    await this.deselectStrays();
  }

  /** Does nothing while a card is open, since that one would take the deselect for its own. */
  async deselectStrays(uid?: Buffer): Promise<void> {
    if (this.line) return;
    for (const stray of this.strays.filter((each) => !uid || each.uid.equals(uid))) {
      if (await deselect(stray.carrier)) this.strays = this.strays.filter((each) => each !== stray);
    }
  }

  /** The card has answered a request, so it is not active. */
  seenIdle(uid: Buffer): void {
    if (this.current?.uid.equals(uid)) this.drop();
    this.strays = this.strays.filter((stray) => !stray.uid.equals(uid));
  }

  /** Gives the card up without a word. */
  abandon(uid: Buffer): void {
    const { current } = this;
    if (!current?.uid.equals(uid)) return;
    this.drop();
    this.addStray(current);
  }

  /** For a card that a frame from elsewhere may have activated. */
  suspect(uid: Buffer, technology: Technology): void {
    this.addStray(this.lineTo(uid, technology, () => BASE_RATE));
  }

  /** A link that an exchange has broken counts as given up. */
  private get line(): IsoDepChannel['current'] {
    if (this.current?.link.isOpen === false) this.abandon(this.current.uid);
    return this.current;
  }

  private drop(): void {
    this.current?.link.discard();
    this.current = undefined;
  }

  private addStray(line: Line): void {
    const others = this.strays.filter((stray) => !stray.uid.equals(line.uid));
    this.strays = [...others, line].slice(-REMEMBERED_STRAYS);
  }

  private lineTo(uid: Buffer, technology: Technology, kbps: () => number): Line {
    const { air } = this;
    const send: Carrier['send'] = async (frame) => {
      await air.release();
      const answer = await air.exchange(technology, frame, kbps());
      line.isNoisy ||= answer.kind !== 'silence';
      return answer;
    };
    const carrier = { send, frameSize: air.chip.info.frameSize, clock: air.clock };
    const line: Line = { uid, technology, carrier, isNoisy: false };
    return line;
  }

  private async activate(uid: Buffer, activation: Activation): Promise<IsoDepLink> {
    let kbps = BASE_RATE;
    const line = this.lineTo(uid, activation.technology, () => kbps);
    const set = (rate: number): Promise<void> => Promise.resolve(void (kbps = rate));
    const maxKbps = Math.min(this.maxKbps, this.air.chip.info.maxKbps ?? Infinity);
    const rates = this.air.chip.useProtocol && { maxKbps, set };
    try {
      const link = await activation.activate(uid, line.carrier, rates);
      this.seenIdle(uid);
      this.current = Object.assign(line, { link });
      return link;
    } catch (error) {
      if (hasCode(error, 'TRANSMISSION', 'CARD_GONE')) this.addStray(line);
      throw error;
    }
  }
}
