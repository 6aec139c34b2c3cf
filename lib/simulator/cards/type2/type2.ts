import { bytesOption, type CardOptions } from '../options';
import { ACK, nibble, type Reply, TypeACard, withCrc } from '../type-a';
import { Locks } from './locks';
import { hasPassword, manufacture, type Type2Product } from './products';

const [READ, WRITE, COMPATIBILITY_WRITE, GET_VERSION] = [0x30, 0xa2, 0xa0, 0x60];
const [BAD_ARGUMENT, DAMAGED] = [0x0, 0x1];

/** The original Ultralight: READ, the two writes, locks and OTP. The later chips build on it. */
export class Type2Card extends TypeACard {
  protected authenticated = false;
  /** The memory as it was at the last REQA or WUPA, for settings that wait for one. */
  protected readonly atWake: Buffer;
  /** Takes the frame after the first part of a command has been answered. */
  protected secondPart?: (data: Buffer) => Reply | undefined;
  protected readonly version?: Buffer;
  private readonly locks: Locks;
  private readonly pastEnd: CardOptions['pastEnd'];

  constructor(
    options: CardOptions,
    protected readonly product: Type2Product,
  ) {
    const { uid, memory } = manufacture(product, options);
    super(options, memory, { uid, atqa: 0x0004, sak: 0x00 });
    this.atWake = Buffer.from(memory);
    this.locks = new Locks(product, this.quirks);
    const version = options.version ?? product.version;
    if (version !== undefined) this.version = bytesOption('version', version, 8);
    this.pastEnd = options.pastEnd;
  }

  protected execute(command: Buffer): Reply | undefined {
    const { secondPart } = this;
    this.secondPart = undefined;
    return secondPart ? secondPart(command) : this.dispatch(command, command[1] ?? 0);
  }

  protected dispatch(command: Buffer, page: number): Reply | undefined {
    if (command[0] === READ && command.length === 2) {
      if (page >= this.product.pages) return this.readPastEnd();
      const exists = page < this.readLimit() && !this.product.holes?.includes(page);
      return exists ? this.read(page, 4) : this.refuse();
    }
    if (command[0] === GET_VERSION && command.length === 1 && this.version) {
      return withCrc(this.version, this.workMicros(165, 5000));
    }
    if (command[0] === WRITE && command.length === 6) return this.write(page, command.subarray(2));
    if (command[0] === COMPATIBILITY_WRITE && command.length === 2) {
      if (page < 2 || page >= this.product.pages) return this.refuse();
      this.secondPart = (data) =>
        data.length === 16 ? this.write(page, data.subarray(0, 4)) : this.refuse();
      return nibble(ACK, this.workMicros(0, 5000));
    }
    return this.quirks.unknownCommand === 'nak' ? this.refuse() : this.dropOut();
  }

  /** The first page that cannot be read now, where READ rolls over. */
  protected readLimit(): number {
    return this.product.pages;
  }

  /** The first page that cannot be written now. */
  protected writeLimit(): number {
    return this.product.pages;
  }

  /** The four bytes that a page reads as, lowest first. */
  protected pageAsRead(page: number): number {
    return this.memory.readInt32LE(page * 4);
  }

  protected read(first: number, count: number): Reply {
    const limit = this.readLimit();
    const data = Buffer.allocUnsafe(count * 4);
    for (let n = 0; n < count; n++) data.writeInt32LE(this.pageAsRead((first + n) % limit), n * 4);
    return withCrc(data, this.workMicros(hasPassword(this.product) ? 250 : 0, 5000));
  }

  /** What the page holds after a write that locks and protection allow; undefined to refuse it. */
  protected afterWrite(page: number, data: Buffer): Buffer | undefined {
    const settable = this.locks.settableBits(this.locksInForce, page);
    if (settable === undefined) return data;
    const result = Buffer.allocUnsafe(4);
    result.writeInt32LE(this.memory.readInt32LE(page * 4) | (data.readInt32LE(0) & settable));
    return result;
  }

  /** The memory whose AUTH0 and read protection are in force. */
  protected get protection(): Buffer {
    return this.quirks.protectionStarts === 'at-once' ? this.memory : this.atWake;
  }

  protected get writeMicros(): number {
    return this.workMicros(3800, this.product.family === 'ntag' ? 10_000 : 5000);
  }

  protected refuse(code = BAD_ARGUMENT): Reply {
    this.deselect();
    return nibble(code);
  }

  protected refuseDamaged(): Reply {
    return this.refuse(DAMAGED);
  }

  protected override takesReadInReady(): boolean {
    return true;
  }

  protected override wake(): void {
    super.wake();
    this.atWake.set(this.memory);
  }

  protected override deselect(): void {
    super.deselect();
    this.authenticated = false;
    this.secondPart = undefined;
  }

  private get locksInForce(): Buffer {
    return hasPassword(this.product) ? this.memory : this.atWake;
  }

  private readPastEnd(): Reply | undefined {
    if (this.pastEnd === 'zeros') return withCrc(Buffer.alloc(16));
    return this.pastEnd === 'silence' ? this.dropOut() : this.refuse();
  }

  private write(page: number, data: Buffer): Reply {
    const inReach = page >= 2 && page < this.writeLimit() && !this.product.holes?.includes(page);
    const allowed = inReach && !this.locks.isLocked(this.locksInForce, page);
    const result = allowed ? this.afterWrite(page, data) : undefined;
    if (!result) return this.refuse();
    const oneWay = this.locks.settableBits(this.memory, page) !== undefined;
    this.store(page * 4, result, this.writeMicros, oneWay);
    return nibble(ACK, this.writeMicros);
  }
}
