import type { Commit } from './commit';

/**
 * One Ultralight or NTAG. Commands need `select` first, and are sent once. A refusal is
 * ACCESS_DENIED, and noise or silence is TRANSMISSION; either ends the selection.
 */
export interface Type2Link {
  /** The most pages in one fast read. */
  readonly mostPages: number;
  /** Each selection takes so long that an arriving tag gets as few as can be. */
  readonly isSlow: boolean;
  /** Costs nothing while the tag stays selected, and gives the same object for that long. */
  select(): Promise<object>;
  /** Ends the selection, and any login with it. */
  deselect(): Promise<void>;
  /** For a tag that was left in the middle of a command. */
  forgetSelection(): void;

  /** Four pages. */
  read(page: number): Promise<Buffer>;
  fastRead(first: number, last: number): Promise<Buffer>;
  version(): Promise<Buffer>;
  signature(): Promise<Buffer>;
  counter(counter: number): Promise<number>;
  tearingFlag(counter: number): Promise<number>;

  write(page: number, data: Buffer): Promise<Commit>;
  /** The two-part write of a MIFARE Classic. */
  compatibilityWrite(page: number, data: Buffer): Promise<Commit>;
  incrementCounter(counter: number, amount: number): Promise<Commit>;

  /** Gives the PACK. */
  sendPassword(password: Buffer): Promise<Buffer>;
  /** The two halves of an Ultralight C's login. Each answer starts with its status byte. */
  askChallenge(): Promise<Buffer>;
  answerChallenge(token: Buffer): Promise<Buffer>;
}
