import { BLOCK_SIZE } from '../formats/classic-layout';
import { CRC_BYTES } from '../formats/crc';
import { SIGNATURE_SIZE, VERSION_SIZE } from '../formats/dumps/dump';
import { PAGE_SIZE } from '../formats/type2-products';
import type { Commit } from '../links/commit';
import type { Type2Link } from '../links/type2';
import { Mifare } from './mifare';
import type { TypeALink } from './type-a-link';

const COMMAND = {
  authenticate: 0x1a,
  password: 0x1b,
  read: 0x30,
  readCounter: 0x39,
  fastRead: 0x3a,
  readSignature: 0x3c,
  checkTearing: 0x3e,
  getVersion: 0x60,
  compatibilityWrite: 0xa0,
  write: 0xa2,
  incrementCounter: 0xa5,
  more: 0xaf,
} as const;
/** A status byte and one block of 3DES. */
const LOGIN_ANSWER_BYTES = 9;

export const mostPagesIn = (frameSize: number): number =>
  Math.floor((frameSize - CRC_BYTES) / PAGE_SIZE);

/** The commands of an Ultralight or NTAG as frames, whatever carries them. */
export abstract class UltralightCommands {
  read(page: number): Promise<Buffer> {
    return this.query(BLOCK_SIZE, COMMAND.read, page);
  }

  fastRead(first: number, last: number): Promise<Buffer> {
    return this.query((last - first + 1) * PAGE_SIZE, COMMAND.fastRead, first, last);
  }

  version(): Promise<Buffer> {
    return this.query(VERSION_SIZE, COMMAND.getVersion);
  }

  signature(): Promise<Buffer> {
    return this.query(SIGNATURE_SIZE, COMMAND.readSignature, 0);
  }

  async counter(counter: number): Promise<number> {
    return (await this.query(3, COMMAND.readCounter, counter)).readUIntLE(0, 3);
  }

  async tearingFlag(counter: number): Promise<number> {
    return (await this.query(1, COMMAND.checkTearing, counter)).readUInt8();
  }

  write(page: number, data: Buffer): Promise<Commit> {
    return this.store(Buffer.of(COMMAND.write, page, ...data));
  }

  incrementCounter(counter: number, amount: number): Promise<Commit> {
    const step = [amount, amount >> 8, amount >> 16, 0];
    return this.store(Buffer.of(COMMAND.incrementCounter, counter, ...step));
  }

  sendPassword(password: Buffer): Promise<Buffer> {
    return this.query(2, COMMAND.password, ...password);
  }

  askChallenge(): Promise<Buffer> {
    return this.query(LOGIN_ANSWER_BYTES, COMMAND.authenticate, 0);
  }

  answerChallenge(token: Buffer): Promise<Buffer> {
    return this.query(LOGIN_ANSWER_BYTES, COMMAND.more, ...token);
  }

  /** Sends a command that is answered by that many bytes. */
  protected abstract query(answerBytes: number, ...command: number[]): Promise<Buffer>;

  /** Sends the frame that makes the tag write. */
  protected abstract store(frame: Buffer): Promise<Commit>;
}

/** An Ultralight or NTAG in a chip's field. */
export class Ultralight extends UltralightCommands implements Type2Link {
  readonly mostPages: number;
  readonly isSlow: boolean;
  private readonly mifare: Mifare;

  constructor(
    private readonly link: TypeALink,
    private readonly uid: Buffer,
  ) {
    super();
    const { frameSize, hasFirmware = false } = link.chip.info;
    this.mostPages = mostPagesIn(frameSize);
    this.isSlow = hasFirmware;
    this.mifare = new Mifare(link);
  }

  select(): Promise<object> {
    return this.link.select(this.uid);
  }

  deselect(): Promise<void> {
    return this.link.release();
  }

  forgetSelection(): void {
    this.link.forget();
  }

  async compatibilityWrite(page: number, data: Buffer): Promise<Commit> {
    await this.mifare.command(Buffer.of(COMMAND.compatibilityWrite, page));
    return this.store(Buffer.concat([data], BLOCK_SIZE));
  }

  protected query(answerBytes: number, ...command: number[]): Promise<Buffer> {
    return this.mifare.query(Buffer.from(command), answerBytes);
  }

  protected store(frame: Buffer): Promise<Commit> {
    return this.mifare.store(frame);
  }
}
