import type { LastingFields } from '../lasting';
import { bytesOption, type CardOptions, numberOption } from '../options';
import { ACK, nibble, type Reply, withCrc } from '../type-a';
import { configPageOf, type Type2Product } from './products';
import { Type2Card } from './type2';

const [FAST_READ, PWD_AUTH, READ_SIG] = [0x3a, 0x1b, 0x3c];
const [READ_CNT, INCR_CNT, CHECK_TEARING] = [0x39, 0xa5, 0x3e];
const [PROT, CFGLCK, COUNTER_ON, COUNTER_PROTECTED, AUTHLIM] = [0x80, 0x40, 0x10, 0x08, 0x07];
const [MIRRORS_UID, MIRRORS_COUNTER] = [0x40, 0x80];
const LIMIT_REACHED = 0x4;
const INTACT = 0xbd;
const MAX_COUNT = 0xffffff;
const READ_COUNTER = 2;

/** Ultralight EV1 and NTAG21x. A copy without GET_VERSION lacks FAST_READ and READ_SIG too. */
export class PasswordCard extends Type2Card {
  /** Live, by counter number. */
  readonly counters: number[];
  /** Wrong passwords that count towards AUTHLIM. */
  failedAttempts = 0;
  private readonly tearingFlags = [INTACT, INTACT, INTACT];
  private readonly signature: Buffer;
  /** The first of the four configuration pages. */
  private readonly configPage: number;
  private configLocked = false;
  private readSincePowerUp = false;

  constructor(options: CardOptions, product: Type2Product) {
    super(options, product);
    this.configPage = configPageOf(product);
    this.signature = bytesOption('signature', options.signature ?? Buffer.alloc(32), 32);
    this.counters = [0, 1, 2].map((n) => numberOption('counter', options.counters?.[n] ?? 0, 3));
  }

  override get lasting(): LastingFields[] {
    return [...super.lasting, [this, 'counters', 'failedAttempts', 'tearingFlags']];
  }

  protected override dispatch(command: Buffer, argument: number): Reply | undefined {
    const is = (code: number, length: number): boolean =>
      command[0] === code && command.length === length;
    if (is(READ_SIG, 2) && this.version)
      return argument === 0 ? this.answer(this.signature) : this.refuse();
    if (is(PWD_AUTH, 5)) return this.checkPassword(command.subarray(1));
    if (is(FAST_READ, 3) && this.version) {
      const last = command.readUInt8(2);
      const inReach = argument <= last && last < this.readLimit();
      return inReach ? this.read(argument, last - argument + 1) : this.refuse();
    }
    if (is(READ_CNT, 2) && this.product.counters) return this.readCounter(argument);
    if (this.product.family === 'ev1') {
      if (is(INCR_CNT, 6)) return this.increment(argument, command.readUIntLE(2, 3));
      if (is(CHECK_TEARING, 2)) {
        const flag = this.tearingFlags[argument];
        return flag === undefined ? this.refuse() : this.answer(Buffer.of(flag));
      }
    }
    return super.dispatch(command, argument);
  }

  protected override reset(): void {
    super.reset();
    this.configLocked = (this.access(this.memory) & CFGLCK) !== 0;
    this.readSincePowerUp = false;
  }

  protected override readLimit(): number {
    return this.access(this.protection) & PROT ? this.writeLimit() : this.product.pages;
  }

  protected override writeLimit(): number {
    const auth0 = this.protection.readUInt8(this.configPage * 4 + 3);
    return this.authenticated ? this.product.pages : Math.min(this.product.pages, auth0);
  }

  protected override pageAsRead(page: number): number {
    if (page >= this.configPage + 2) return 0;
    const mirror = this.mirror();
    if (!mirror) return super.pageAsRead(page);
    const shown = Buffer.from(this.memory);
    shown.write(mirror.text, mirror.at, 'latin1');
    return shown.readInt32LE(page * 4);
  }

  protected override afterWrite(page: number, data: Buffer): Buffer | undefined {
    const frozen = this.configLocked && (page === this.configPage || page === this.configPage + 1);
    return frozen ? undefined : super.afterWrite(page, data);
  }

  protected override read(first: number, count: number): Reply {
    if (!this.readSincePowerUp && this.countsReads) {
      this.counters[READ_COUNTER] = Math.min((this.counters[READ_COUNTER] ?? 0) + 1, MAX_COUNT);
    }
    this.readSincePowerUp = true;
    return super.read(first, count);
  }

  /** An NTAG's UID and counter as text, laid over user memory if they fit there. */
  private mirror(): { at: number; text: string } | undefined {
    if (this.product.family !== 'ntag') return undefined;
    const [mode = 0, , page = 0] = this.memory.subarray(this.configPage * 4);
    if (page < 4) return undefined;
    const count = (this.counters[READ_COUNTER] ?? 0).toString(16).toUpperCase().padStart(6, '0');
    const parts = [
      (mode & MIRRORS_UID || !this.product.counters) && this.uid,
      mode & MIRRORS_COUNTER && this.showsCounter && count,
    ];
    const text = parts.filter(Boolean).join('x');
    const at = page * 4 + ((mode >> 4) & 3);
    const end = (this.product.dynamicLock?.page ?? this.configPage) * 4;
    return at + text.length <= end ? { at, text } : undefined;
  }

  private get showsCounter(): boolean {
    const hidden = (this.access(this.memory) & COUNTER_PROTECTED) !== 0 && !this.authenticated;
    return this.countsReads && !hidden;
  }

  private get countsReads(): boolean {
    const hasCounter = this.product.family === 'ntag' && this.product.counters !== undefined;
    return hasCounter && (this.access(this.memory) & COUNTER_ON) !== 0;
  }

  private access(memory: Buffer): number {
    return memory.readUInt8((this.configPage + 1) * 4);
  }

  private answer(data: Buffer): Reply {
    return withCrc(data, this.workMicros(165, 5000));
  }

  private checkPassword(password: Buffer): Reply | undefined {
    const limit = this.access(this.memory) & AUTHLIM;
    if (limit && this.failedAttempts > limit) return this.refuse(LIMIT_REACHED);
    const passwordAt = (this.configPage + 2) * 4;
    if (password.compare(this.memory, passwordAt, passwordAt + 4) !== 0) {
      if (limit) this.failedAttempts++;
      return this.quirks.wrongPassword === 'nak' ? this.refuse() : this.dropOut();
    }
    this.failedAttempts = 0;
    this.authenticated = true;
    return this.answer(this.memory.subarray(passwordAt + 4, passwordAt + 6));
  }

  private readCounter(number: number): Reply {
    const count = this.product.counters?.includes(number) ? this.counters[number] : undefined;
    const open = this.product.family === 'ev1' || this.showsCounter;
    if (count === undefined || !open) return this.refuse();
    return this.answer(Buffer.of(count, count >> 8, count >> 16));
  }

  private increment(number: number, amount: number): Reply {
    const count = this.counters[number];
    if (count === undefined) return this.refuse();
    if (count + amount > MAX_COUNT) return this.refuse(LIMIT_REACHED);
    this.counters[number] = count + amount;
    this.tearingFlags[number] = INTACT;
    this.program(this.writeMicros, () => {
      if (this.random.below(2)) this.counters[number] = count;
      this.tearingFlags[number] = 0;
    });
    return nibble(ACK, this.writeMicros);
  }
}
