import type { NfcError } from '../errors';
import { byteToHex } from '../formats/hex';
import type { Unheard } from './repeat';

export const BLOCK_SIZE = 16;
/** The services of a Type 3 tag and of a FeliCa Lite. */
export const SERVICE = { readWrite: 0x0009, readOnly: 0x000b } as const;

/** A refusal holds status flag 2. */
export type Reply = Buffer | { readonly error: number };

export const codeToHex = (code: number): string =>
  `0x${byteToHex(code >> 8)}${byteToHex(code & 0xff)}`;

/** Commands without encryption to one system of one FeliCa card. Reads are repeated after noise. */
export interface FelicaLink {
  /** The most that fit one answer. */
  readonly mostBlocks: number;
  read(service: number, first: number, count: number): Promise<Reply>;
  /** Sends the write once. The card must just have answered, so that it is known to be awake. */
  write(service: number, block: number, data: Buffer): Promise<Reply | Unheard>;
  requirePresent(): Promise<void>;
  /** Undefined for a card that lacks the command, as a FeliCa Lite does. */
  systemCodes(): Promise<number[] | undefined>;
  /** The same card's system with that code, if it has one. */
  switchTo(system: number): Promise<FelicaLink | undefined>;
  noAnswer(heard: Unheard): NfcError;
}
