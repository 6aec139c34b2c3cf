/** What the reader's routes give the editor. */
import type { DataRights, TrailerRights } from '../../../lib/formats/access-rights';
import type { Card } from '../../../lib/reader/card';
import type { ReaderInformation } from '../../../lib/reader/state';

export interface Tap extends Pick<Card, 'uid' | 'type' | 'tap' | 'randomUid' | 'typed'> {
  /** Milliseconds since 1970. */
  readonly time: number;
}

export interface ReaderOverview {
  readonly id: string;
  readonly name: string;
  /** Why its settings were refused. It then has no information. */
  readonly error?: string;
  readonly information?: ReaderInformation;
  /** The latest first. */
  readonly taps: readonly Tap[];
}

export interface MapRow {
  /** The block or page. */
  readonly address: number;
  readonly role: 'data' | 'identity' | 'trailer' | 'lock' | 'one-time' | 'configuration' | 'secret';
  /** Null where a byte is secret or could not be read. */
  readonly bytes: readonly (number | null)[];
  /** Of a value block. */
  readonly value?: number;
}

export interface MapGroup {
  /** A tag has groups of pages or blocks instead. */
  readonly sector?: number;
  readonly rows: readonly MapRow[];
  /** Missing if no key opened the sector. */
  readonly access?: {
    readonly data: readonly { readonly blocks: string; readonly rights: DataRights }[];
    readonly trailer: TrailerRights;
  };
}

export interface NdefSummary {
  readonly records: readonly { readonly type: string; readonly content: string }[];
  /** Why the message could not be read. */
  readonly problem?: string;
}

export interface MemoryMap {
  readonly uid: string;
  readonly layout: 'sectors' | 'pages' | 'blocks' | 'none';
  readonly groups: readonly MapGroup[];
  readonly ndef: NdefSummary;
}

export type Devices = Readonly<Record<'spi' | 'uart' | 'i2c', readonly string[]>>;

export interface TestResult {
  readonly chip: string;
  readonly version?: number;
  readonly warning?: string;
  /** The type of a card that answered the test's polls. */
  readonly card?: string;
  /** The deployed reader that has the device, and whose finding this is. */
  readonly heldBy?: string;
}
