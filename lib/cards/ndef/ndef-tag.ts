import type { KeyStore } from '../../keys/key-store';
import type { UnitWrite } from '../write-run';

export interface NdefOptions {
  readonly keys?: KeyStore;
  /** Names a tag's password, where `keys` has several. */
  readonly key?: string;
  readonly allowDangerous?: boolean;
  /** Without `allowDangerous`, a blank card is written all the same, less what only phones need. */
  readonly takesBlankCards?: boolean;
}

/** What each kind of tag does for the NDEF operations. All checks come before the first write. */
export interface NdefTag {
  /** The message, which has no bytes on an empty or unformatted tag. */
  read(): Promise<Buffer>;
  /** Leaves the old message, an empty one or the new one, wherever it stops. */
  write(message: Buffer): Promise<void>;
  /** Makes the tag an empty NDEF tag. */
  format(): Promise<void>;
  /** Leaves an empty message, and nothing of the old one. */
  erase(): Promise<void>;
  /** Makes the tag read-only for good. */
  lock(): Promise<void>;
}

/** The data area of a tag with pages or blocks. */
export interface Storage {
  /** Its pages or blocks, in order. */
  readonly addresses: readonly number[];
  read(addresses: readonly number[]): Promise<Buffer>;
  /** Throws unless each of them can be written. */
  requireWritable(addresses: readonly number[]): Promise<void>;
  write(write: UnitWrite): Promise<void>;
}
