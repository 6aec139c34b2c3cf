import type { Secret } from '../keys/key-store';
import type { Commit } from './commit';

export interface ClassicKey {
  readonly keyType: 'A' | 'B';
  readonly secret: Secret;
}

export type ValueCommand = 'decrement' | 'increment' | 'restore';
export type UidMode = '7-byte' | '7-byte-shortcut' | 'random' | '4-byte';

/**
 * One MIFARE Classic. Memory commands need a login to their sector, and are sent once. A refusal is
 * ACCESS_DENIED and noise is TRANSMISSION, and either ends the login. What a change throws came
 * before the card could write; what may have come after is in its `Commit`.
 */
export interface ClassicLink {
  /** The login in force, which can outlast a job. */
  readonly login: (ClassicKey & { readonly block: number }) | undefined;
  /** The card hesitates after every refused key, so a lost frame cannot be told from a refusal. */
  readonly isSlowToRefuse: boolean;
  /** A refusal comes with a checksum, so noise cannot pass for one and no key needs a second try. */
  readonly isSureToRefuse?: boolean;
  /** Always asks the card. False if it refuses the key. */
  logIn(block: number, key: ClassicKey): Promise<boolean>;
  /** Makes the next command need a new login, without a word to the card. */
  forgetLogin(): void;
  /** Ends the dialogue, so that new keys and access bits count. */
  deselect(): Promise<void>;
  /** Throws CARD_GONE unless the card is in a dialogue or answers. */
  requirePresent(): Promise<void>;
  read(block: number): Promise<Buffer>;
  /**
   * A quicker way to read blocks of one sector. It gives as many of the first as it can, which may be
   * none, and throws nothing about the card: `read` tells what is wrong with the next.
   */
  readAhead?(blocks: readonly number[]): Promise<Buffer[]>;
  write(block: number, data: Buffer): Promise<Commit>;
  /** Works on the value in `block`, and transfers the result to `target`. */
  calculate(command: ValueCommand, block: number, amount: number, target: number): Promise<Commit>;
  personalizeUid(mode: UidMode): Promise<Commit>;
  /** Takes the card's power away for a moment, which puts a new UID in force. */
  powerCycle(): Promise<void>;
}
