import { randomBytes } from 'node:crypto';
import { invalidInput } from '../../errors';
import type { Dialogue } from '../apdu-job';
import { Handshake, type Scheme } from './authenticate';
import { Channel } from './channel';
import { Contents } from './contents';
import { concat } from './crypto';
import { Directory } from './directory';
import { applicationField, applicationName, keyNumberOf, unsigned } from './fields';
import { Frames, type Framing } from './frames';
import { encodeKeySettings, KeyManagement, type KeySettings } from './key-management';
import { type DesfireKey, type KeyType, keyTypeBits } from './keys';
import { malformed, Refusal, STATUS } from './status';
import { decodeVersion, type Version, VERSION_BYTES } from './version';

const CODES = {
  version: 0x60,
  uid: 0x51,
  freeMemory: 0x6e,
  format: 0xfc,
  list: 0x6a,
  create: 0xca,
  delete: 0xda,
  commit: 0xc7,
  abort: 0xa7,
};
const ISO_FILE_IDS = 0x20;

export interface DesfireOptions {
  readonly framing?: Framing;
  readonly random?: (count: number) => Buffer;
}

export interface NewApplication {
  readonly keyType: KeyType;
  readonly keyCount: number;
  readonly settings?: Partial<KeySettings>;
  /** For ISO 7816-4 SELECT. With `fileIds`, each data or record file needs an ISO ID too. */
  readonly iso?: { readonly id: number; readonly name?: Buffer; readonly fileIds?: boolean };
}

/**
 * One activation of a DESFire, starting at the card level, one call at a time. Nothing is retried.
 * A failure ends the login and the transaction; a lasting change without a sound answer is
 * OUTCOME_UNKNOWN. Application IDs are numbers, and 0 is the card level.
 */
export class Desfire {
  readonly keys: KeyManagement;
  readonly files: Directory;
  readonly contents: Contents;
  private readonly channel: Channel;

  constructor(
    private readonly transceive: Dialogue,
    { framing = 'wrapped', random = randomBytes }: DesfireOptions = {},
  ) {
    this.channel = new Channel(new Frames(transceive, framing), random);
    this.keys = new KeyManagement(this.channel);
    this.files = new Directory(this.channel);
    this.contents = new Contents(this.channel, this.files);
  }

  async version(): Promise<Version> {
    const what = 'reading the version';
    const answer = await this.channel.run({ code: CODES.version, what });
    if (answer.length < VERSION_BYTES) throw malformed(what);
    return decodeVersion(answer);
  }

  /** The true UID, even of a card that shows a random one. Needs a login. */
  uid(): Promise<Buffer> {
    return this.channel.run({
      code: CODES.uid,
      mode: 'enciphered',
      answerLength: 7,
      what: 'reading the UID',
    });
  }

  async freeMemory(): Promise<number> {
    const what = 'reading the free memory';
    return (await this.channel.run({ code: CODES.freeMemory, what, answerLength: 3 })).readUIntLE(
      0,
      3,
    );
  }

  /** Deletes every application. Needs a login with the card's master key, which stays. */
  async format(): Promise<void> {
    await this.channel.run({ code: CODES.format, what: 'formatting', effect: 'lasting' });
  }

  async applications(): Promise<number[]> {
    const what = 'listing the applications';
    const ids = await this.channel.run({ code: CODES.list, what });
    if (ids.length % 3) throw malformed(what);
    return Array.from({ length: ids.length / 3 }, (_, index) => ids.readUIntLE(3 * index, 3));
  }

  /** Ends the login, and discards an open transaction. */
  async select(id: number): Promise<void> {
    const field = applicationField(id, 0);
    await this.channel.select(field, `selecting ${applicationName(field)}`);
  }

  /** For an application that the caller has selected by its ISO name, which ends the login too. */
  selectedElsewhere(id: number): void {
    this.channel.startAt(id);
  }

  /** Lets the reader do something else, at a point where there is no login or transaction to lose. */
  async giveWay(): Promise<void> {
    if (await this.transceive.giveWay?.()) await this.select(this.channel.application);
  }

  async createApplication(
    id: number,
    { keyType, keyCount, settings = {}, iso }: NewApplication,
  ): Promise<void> {
    const field = applicationField(id);
    const count = unsigned(keyCount, 'The number of keys', 1, 1, 14).readUInt8(0);
    const name = iso?.name ?? Buffer.alloc(0);
    if (name.length > 16) throw invalidInput(`An ISO name has up to 16 bytes, not ${name.length}.`);
    const header = concat(
      field,
      encodeKeySettings(settings),
      Buffer.of(keyTypeBits(keyType) | (iso?.fileIds ? ISO_FILE_IDS : 0) | count),
      ...(iso ? [unsigned(iso.id, 'The ISO ID', 2), name] : []),
    );
    const what = `creating ${applicationName(field)}`;
    await this.channel.run({ code: CODES.create, header, what, effect: 'lasting' });
  }

  /** Deleting the selected application leads back to the card level. */
  async deleteApplication(id: number): Promise<void> {
    const header = applicationField(id);
    const what = `deleting ${applicationName(header)}`;
    const endsLogin = header.readUIntLE(0, 3) === this.channel.application;
    await this.channel.run({ code: CODES.delete, header, what, effect: 'lasting', endsLogin });
    if (endsLogin) this.channel.startAt(0);
  }

  /** The scheme is `aes` or `iso` unless given. `ev2` needs an EV2 or later card. */
  async authenticate(keyNumber: number, key: DesfireKey, scheme?: Scheme): Promise<void> {
    await this.channel.authenticate(new Handshake(keyNumberOf(keyNumber), key, scheme));
  }

  /** From here on, a file is read only with a MAC or enciphered. */
  demandProtection(): void {
    this.channel.demandsProtection = true;
  }

  requireLogin(what: string): { keyNumber: number; type: KeyType } {
    return this.channel.requireLogin(what);
  }

  /** Makes all changes that `work` stages in the selected application, or none. */
  async transaction<T>(work: () => Promise<T>): Promise<T> {
    let result: T;
    try {
      result = await work();
    } catch (error) {
      this.channel.abandonTransaction();
      throw error;
    }
    await this.commit();
    return result;
  }

  commit(): Promise<void> {
    return this.endTransaction(CODES.commit, 'committing the transaction', 'lasting');
  }

  abort(): Promise<void> {
    return this.endTransaction(CODES.abort, 'aborting the transaction');
  }

  private async endTransaction(code: number, what: string, effect?: 'lasting'): Promise<void> {
    const { channel } = this;
    channel.requireInStep();
    const { staged } = channel;
    if (staged === 'nothing') return;
    try {
      await channel.run({ code, what, effect, answerLength: 0 });
    } catch (error) {
      // A write in a given mode does not tell whether the file is one that needs a commit.
      const isEmpty = error instanceof Refusal && error.cardStatus === STATUS.noChanges;
      if (!isEmpty || (staged === 'changes' && effect)) throw error;
    }
    channel.staged = 'nothing';
  }
}
