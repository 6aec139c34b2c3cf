/** Where simulated chips and simulated cards meet. Times are microseconds on the simulator's clock. */

/** M is ISO 18000-3 mode 3, and E is ICODE EPC/UID. */
export type AirTechnology = 'A' | 'B' | 'F' | 'V' | 'M' | 'E';

/** Those two have several ways to start a frame: M the first two, E the others. */
export type AirStart = 'preamble' | 'frame-sync' | 'long' | 'short' | 'close-slot';

/**
 * Stands for Crypto1, which the host never sees. Two sides understand each other only if both are
 * plain, or both hold a cipher with the same key, UID bytes and nonce.
 */
export interface Cipher {
  readonly key: Buffer;
  readonly uid: Buffer;
  readonly nonce: Buffer;
}

export interface ReaderFrame {
  readonly technology: AirTechnology;
  readonly kbps: number;
  /** As sent, with the CRC if there is one and without parity. Bit 0 of byte 0 goes first. */
  readonly bytes: Buffer;
  readonly bitCount: number;
  readonly start?: AirStart;
  /** False when the chip's settings spoil the frame: wrong parity, modulation or coding. */
  readonly wellFormed: boolean;
  /**
   * MFAuthent sends AUTH (4 bytes) under the running cipher, if any, and gets the 4-byte nonce.
   * It then sends 8 bytes under the new cipher, which the card answers with 4 if it agrees.
   */
  readonly cipher?: Cipher;
}

/** What reaches the chip's receiver: all answers on top of each other, after any noise. */
export interface HeardFrame {
  /** The first bit received is bit 0 of byte 0. Colliding bits read 1. */
  readonly bytes: Buffer;
  readonly bitCount: number;
  /** Zero-based, counted from the first bit received. */
  readonly firstCollision?: number;
  readonly parityError: boolean;
  /** What the card enciphered it with. A chip that disagrees receives rubbish. */
  readonly cipher?: Cipher;
  /** Names subcarrier and rate, where they do not follow from the reader's frame. */
  readonly tuning?: string;
  readonly startsAt: number;
  readonly endsAt: number;
}

/** The field as a chip sees it. Calls come in time order. */
export interface Antenna {
  setCarrier(on: boolean, at: number): void;
  /** How long the frame takes to send. */
  durationOf(frame: ReaderFrame): number;
  /** Delivers a frame whose last bit went out at `endsAt`. Undefined is silence. */
  transmit(frame: ReaderFrame, endsAt: number): HeardFrame | undefined;
  /** How far cards and metal detune the antenna, in steps of the LPCD's ADC. 0 when clear. */
  detuning(): number;
}
