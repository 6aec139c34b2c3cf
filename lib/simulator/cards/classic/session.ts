import type { Cipher, ReaderFrame } from '../../air';
import { crcA } from '../crc-a';
import type { LastingFields } from '../lasting';
import type { CardOptions } from '../options';
import { randomUid } from '../phone';
import { bare, type Reply, TypeACard } from '../type-a';
import { conditionOf, type KeyName, trailerOf } from './access';
import { type ClassicProduct, manufacture } from './products';
import { OpenSector } from './sector';

/** The options of PersonalizeUID, UIDF0 to UIDF3. */
const UID_MODES = { double: 0x00, shortcut: 0x40, random: 0x20, derived: 0x60 };

function sameCipher(one?: Cipher, other?: Cipher): boolean {
  if (!one || !other) return one === other;
  return one.key.equals(other.key) && one.uid.equals(other.uid) && one.nonce.equals(other.nonce);
}

/** Fixed for a card, and marked as not unique by its low nibble F. Real cards may compute another. */
function derivedUid(uid: Buffer): Buffer {
  const [head, whole] = [crcA(uid.subarray(0, 3)), crcA(uid)];
  return Buffer.of(((head >> 8) & 0xe0) | 0x0f, head, whole >> 8, whole);
}

/** How a MIFARE Classic shows its UID and authenticates. */
export abstract class ClassicSession extends TypeACard {
  protected cipher?: Cipher;
  protected sector?: OpenSector;
  /** The sector that opens if the reader's next frame proves the key. */
  private challenged?: OpenSector;
  private readonly serial: Buffer;
  private uidMode?: number;
  private uidModeShown?: number;

  constructor(options: CardOptions, product: ClassicProduct) {
    const { uid, memory } = manufacture(product, options);
    super(options, memory, { uid, atqa: product.atqa, sak: product.sak });
    this.serial = uid;
  }

  /** Sends the nonce; undefined if there is no such block. */
  protected challenge(keyName: KeyName, block: number): Reply | undefined {
    if (block * 16 >= this.memory.length) return undefined;
    const blocked = conditionOf(this.memory, block) === undefined;
    if (blocked && this.quirks.blockedSector === 'refuses-authentication') return undefined;
    const nested = this.cipher !== undefined;
    const keyAt = trailerOf(block) * 16 + (keyName === 'A' ? 0 : 10);
    const nonce = this.random.bytes(4);
    this.cipher = {
      key: Buffer.from(this.memory.subarray(keyAt, keyAt + 6)),
      uid: (this.levels[this.level] ?? this.serial).subarray(0, 4),
      nonce,
    };
    this.sector = undefined;
    this.challenged = new OpenSector(this.memory, trailerOf(block), keyName, this.quirks);
    return bare(Buffer.from(nonce), this.workMicros(325, 1000), nested ? this.cipher : undefined);
  }

  /** False if the card refuses. */
  protected personalize(mode: number, micros: number): boolean {
    const allowed = this.serial.length === 7 && this.sector?.trailer === 3;
    if (!allowed || this.uidMode !== undefined || !Object.values(UID_MODES).includes(mode)) {
      return false;
    }
    this.uidMode = mode;
    this.program(micros, () => (this.uidMode = this.random.below(2) ? mode : undefined));
    return true;
  }

  override get lasting(): LastingFields[] {
    return [...super.lasting, [this, 'uidMode']];
  }

  protected override understands(frame: ReaderFrame): boolean {
    return sameCipher(frame.cipher, this.cipher);
  }

  protected override hearActive(frame: ReaderFrame, damaged: boolean): Reply | undefined {
    if (!this.challenged) return super.hearActive(frame, damaged);
    if (damaged || frame.bitCount !== 64) return this.dropOut();
    [this.sector, this.challenged] = [this.challenged, undefined];
    return bare(this.random.bytes(4), this.workMicros(0, 1000), this.cipher);
  }

  protected override takesReadInReady(): boolean {
    if (this.uidModeShown !== UID_MODES.shortcut || this.level !== 1) return false;
    // The cipher takes the last level that was selected.
    this.level = 0;
    return true;
  }

  /** True between the first cascade level and authentication on a card that took the shortcut. */
  protected get tookShortcut(): boolean {
    return !this.cipher && this.level < this.levels.length - 1;
  }

  protected override reset(): void {
    this.uidModeShown = undefined;
    if (this.quirks.blockZero !== 'fixed') {
      this.memory.copy(this.serial, 0, 0, this.serial.length);
      this.showUid(this.serial);
    }
    super.reset();
  }

  protected override deselect(): void {
    super.deselect();
    this.cipher = this.sector = this.challenged = undefined;
  }

  protected override wake(): void {
    super.wake();
    if (this.uidModeShown === this.uidMode) return;
    this.uidModeShown = this.uidMode;
    if (this.uidMode === UID_MODES.random) this.showUid(randomUid(this.random));
    if (this.uidMode === UID_MODES.derived) this.showUid(derivedUid(this.serial));
  }
}
