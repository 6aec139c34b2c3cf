import type { HeardFrame, ReaderFrame } from '../../air';
import { trailerOf } from '../classic/access';
import { Classic } from '../classic/classic';
import { finish, parseApdu, SW } from '../iso-dep/apdu';
import type { Work } from '../iso-dep/card';
import type { LastingFields } from '../lasting';
import { bytesOption } from '../options';
import { randomUid } from '../phone';
import { ACK, nibble, type Reply, withCrc } from '../type-a';
import { BlockSide } from './block-side';
import { type PlusChip, Status } from './chip';
import { PlusCommands } from './commands';
import type { Level, PlusProduct } from './products';
import { chooseReadings, type PlusOptions } from './readings';

const [RATS, WRAPPED_CLASS, SAK_ISO_DEP] = [0xe0, 0x90, 0x20];
const MICROS = { read: 800, login: 3000, write: 4000 };
/** Logins and personalising, which levels 0 and 1 also take outside ISO 14443-4. */
const BARE_COMMANDS = [0x70, 0x72, 0x76, 0xa8, 0xaa];

/** A MIFARE Plus in level 0, 1 or 3. In level 1 it is a Classic that also answers RATS. */
export class Plus extends Classic {
  securityLevel: Level;
  /** The AES keys that have been written, by block number. The others are all FF. */
  keys = new Map<number, Buffer>();
  /** A fixed challenge in place of a random one. */
  rndB?: Buffer;
  /** The level that the card has started in. */
  private running: Level;
  private readonly chip: PlusChip;
  private readonly blocks: BlockSide;
  private commands: PlusCommands;
  private readonly hasRandomUid: boolean;
  private readonly hasOwnSak: boolean;

  constructor(options: PlusOptions, product: PlusProduct) {
    super(options, product);
    const { rndB, ti } = options;
    const fixedTi = ti === undefined ? undefined : bytesOption('TI', ti, 4);
    this.rndB = rndB === undefined ? undefined : bytesOption('rndB', rndB, 16);
    this.running = this.securityLevel = product.level;
    this.hasRandomUid = /^08.{6}$/.test(this.uid);
    this.hasOwnSak = options.sak !== undefined;
    this.chip = {
      product,
      readings: chooseReadings(options.readings),
      quirks: this.quirks,
      memory: this.memory,
      keys: () => this.keys,
      level: () => (this.securityLevel === this.running ? this.securityLevel : undefined),
      challenge: () => this.rndB ?? this.random.bytes(16),
      transactionId: () => fixedTi ?? this.random.bytes(4),
      storeBlock: (block, data) =>
        this.store(block * 16, data, MICROS.write, block === trailerOf(block)),
      storeKey: (block, key) => this.storeWhole(() => this.keys.set(block, Buffer.from(key))),
      storeLevel: (level) => this.storeWhole(() => this.enter(level)),
    };
    this.commands = new PlusCommands(this.chip);
    this.blocks = new BlockSide(options, product.ats, (apdu) => this.process(apdu));
    if (!options.memory) this.enter(product.level);
  }

  override get lasting(): LastingFields[] {
    return [[this, 'memory', 'securityLevel', 'keys']];
  }

  protected override get earlySakBits(): number {
    return 0;
  }

  protected override reset(): void {
    super.reset();
    this.running = this.securityLevel;
    if (this.hasRandomUid && this.securityLevel === 3) this.showUid(randomUid(this.random));
  }

  protected override wake(): void {
    super.wake();
    const { readings, product } = this.chip;
    if (readings.levelStarts === 'next-activation') this.running = this.securityLevel;
    if (!this.hasOwnSak) this.sak = this.running === 1 ? product.sak : SAK_ISO_DEP;
  }

  protected override deselect(): void {
    super.deselect();
    this.blocks.end();
    this.commands = new PlusCommands(this.chip);
  }

  protected override respond(
    frame: ReaderFrame,
    endsAt: number,
    damaged: boolean,
  ): HeardFrame | undefined {
    const { blocks } = this;
    if (!blocks.isActive && !this.takesAsRats(frame)) return super.respond(frame, endsAt, damaged);
    blocks.begin();
    const answer = blocks.take(frame, endsAt, damaged);
    // Only the deselect ends it with an answer.
    if (!blocks.isActive && answer) this.halt();
    else if (!blocks.isActive) this.deselect();
    return answer;
  }

  protected override hearActive(frame: ReaderFrame, damaged: boolean): Reply | undefined {
    return damaged && this.running !== 1 ? this.dropOut() : super.hearActive(frame, damaged);
  }

  protected override execute(command: Buffer): Reply | undefined {
    if (this.running === 3 || this.cipher || !BARE_COMMANDS.includes(command[0] ?? 0))
      return this.running === 1 ? super.execute(command) : this.dropOut();
    const { answer, micros } = this.work(command);
    if (answer.length > 1) return withCrc(answer, micros);
    if (answer[0] === Status.Ok) return nibble(ACK, micros);
    this.deselect();
    return nibble(0);
  }

  private takesAsRats({ bytes, technology }: ReaderFrame): boolean {
    const isOffered = this.running !== 1 || this.chip.readings.ratsInLevel1 === 'answered';
    const isRats = technology === 'A' && bytes[0] === RATS;
    return isOffered && isRats && this.state === 'active' && !this.cipher;
  }

  private process(bytes: Buffer): Work {
    if (bytes[0] !== WRAPPED_CLASS || this.chip.product.chip !== 'EV1') return this.work(bytes);
    const apdu = parseApdu(bytes);
    if (!apdu) return finish(SW.wrongLength);
    const { answer, micros } = this.work(Buffer.of(apdu.ins, ...apdu.data));
    return finish(0x9100 | answer.readUInt8(0), answer.subarray(1), micros);
  }

  private work(command: Buffer): Work {
    const { writeCount } = this;
    const answer = this.commands.run(command);
    if (this.writeCount > writeCount) return { answer, micros: MICROS.write };
    return { answer, micros: command[0] === 0x70 ? MICROS.login : MICROS.read };
  }

  /** Byte 5 of each trailer stops being part of a key, and allows plain data. */
  private enter(level: Level): void {
    this.securityLevel = level;
    for (let block = 0; level === 3 && block * 16 < this.memory.length; block++) {
      block = trailerOf(block);
      this.memory[block * 16 + 5] = 0x0f;
    }
  }

  /** A change that a loss of power leaves either undone or done. */
  private storeWhole(change: () => void): void {
    const [level, keys, memory] = [
      this.securityLevel,
      new Map(this.keys),
      Buffer.from(this.memory),
    ];
    change();
    this.program(MICROS.write, () => {
      if (this.random.below(2)) return;
      [this.securityLevel, this.keys] = [level, keys];
      memory.copy(this.memory);
    });
  }
}
