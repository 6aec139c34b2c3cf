import type { Answer } from '../../chips/frames';

/** Frames of our own to a selected type A card, for what the standard commands lack. */
export interface Frames {
  /** The reader has left the card to us, so its standard commands must not be used. */
  readonly isOpen: boolean;
  /** Comes before each frame, and changes nothing on the card. */
  prepare(uid: Buffer): Promise<void>;
  /**
   * The CRC is added and taken off. An answer of one byte may be an ACK or a NAK, and so may one
   * whose fault is `integrity`.
   */
  send(frame: Buffer, timeoutMs: number): Promise<Answer>;
}
