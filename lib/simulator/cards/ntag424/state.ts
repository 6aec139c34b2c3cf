import { demand, FREE, type Key, NEVER } from '../desfire/model';
import type { Silicon } from '../desfire/native-card';
import type { CountedSession, Mode } from '../desfire/sessions';
import { type FailureLimit, Failures } from './failures';
import type { Mirror } from './mirror';

const MODES = ['plain', 'maced', 'plain', 'enciphered'] as const;
const CONTAINER = '001720010000FF0406E104010000000506E10500808283';
export const NDEF_FILE = 2;

export interface TagKey extends Key {
  readonly failures: Failures;
}

export interface TagFile {
  readonly isoId: number;
  readonly bytes: Buffer;
  communication: number;
  access: number;
  mirror?: Mirror;
}

function newFile(isoId: number, size: number, access: number, communication = 0): TagFile {
  const bytes = Buffer.alloc(size);
  if (isoId === 0xe103) bytes.write(CONTAINER, 'hex');
  return { isoId, bytes, access, communication };
}

export const newKey = (bytes: Buffer = Buffer.alloc(16), version = 0): TagKey => ({
  bytes,
  version,
  failures: new Failures(),
});

/** All that an NTAG 424 DNA keeps: in its EEPROM, and for the length of one activation. */
export class TagState {
  readonly keys = Array.from({ length: 5 }, () => newKey());
  readonly files = new Map([
    [1, newFile(0xe103, 32, 0xe000)],
    [NDEF_FILE, newFile(0xe104, 256, 0xeee0)],
    [3, newFile(0xe105, 128, 0x2330, 3)],
  ]);
  failureLimit: FailureLimit = { limit: 1000, refund: 10 };
  hidesUid = false;
  /** That cipher is not simulated: such a tag only refuses the AES login. */
  usesLrp = false;
  readCounter = 0;

  inApplication = false;
  isoFile?: TagFile;
  session?: CountedSession;
  /** The mirrored file, for as long as one kind of read follows another. */
  shown?: { readonly code: number; readonly bytes: Buffer };

  constructor(
    readonly hardware: Silicon,
    readonly signature: Buffer,
    readonly countsAbandonedLogins: boolean,
  ) {}

  get uid(): Buffer {
    return this.hardware.version.subarray(14, 21);
  }

  select(inApplication: boolean): void {
    this.inApplication = inApplication;
    this.isoFile = this.session = undefined;
  }

  key(number: number): TagKey {
    const key = this.inApplication ? this.keys[number] : undefined;
    demand(key, 'noSuchKey');
    return key;
  }

  file(number: number): TagFile {
    demand(this.inApplication, 'denied');
    const file = this.files.get(number);
    demand(file, 'noSuchFile');
    return file;
  }

  demandMaster(): void {
    demand(this.inApplication, 'denied');
    demand(this.session?.keyNumber === 0, 'authentication');
  }

  /** Demands one of these keys. Access that is granted only as free is plain. */
  admit(holders: readonly number[], communication = 3): Mode {
    if (this.session && holders.includes(this.session.keyNumber)) {
      return MODES[communication] ?? 'plain';
    }
    const isBarred = holders.every((holder) => holder === NEVER);
    demand(holders.includes(FREE), isBarred ? 'denied' : 'authentication');
    return 'plain';
  }
}

export const holdersOf = (file: TagFile, ...rights: number[]): number[] =>
  rights.map((right) => (file.access >> right) & 15);
