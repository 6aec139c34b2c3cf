import type { ClassicLogin } from '../chips/frames';
import { BLOCK_SIZE } from '../formats/classic-layout';
import type { ClassicKey, ClassicLink, UidMode, ValueCommand } from '../links/classic';
import type { Commit } from '../links/commit';
import { Mifare } from './mifare';
import type { TypeALink } from './type-a-link';

const [READ, WRITE, PERSONALIZE_UID] = [0x30, 0xa0, 0x40];
export const TRANSFER = 0xb0;
export const VALUE_COMMANDS = { decrement: 0xc0, increment: 0xc1, restore: 0xc2 };
/** As many as fit one SPI call, which then holds the bus for 7 ms. */
const MOST_READS_AT_ONCE = 3;
/** UIDF0 to UIDF3 in the data sheet. */
const UID_OPTIONS = { '7-byte': 0x00, '7-byte-shortcut': 0x40, random: 0x20, '4-byte': 0x60 };

/** A MIFARE Classic's commands as frames. */
export class MifareClassic implements ClassicLink {
  private readonly mifare: Mifare;

  constructor(
    private readonly link: TypeALink,
    private readonly uid: Buffer,
    readonly powerCycle: () => Promise<void>,
  ) {
    this.mifare = new Mifare(link);
  }

  get login(): ClassicLogin | undefined {
    return this.link.selectionOf(this.uid)?.login;
  }

  get isSlowToRefuse(): boolean {
    return this.link.refusalsOf(this.uid).isAlwaysLate;
  }

  logIn(block: number, key: ClassicKey): Promise<boolean> {
    return this.mifare.authenticate({ ...key, block, uid: this.uid });
  }

  forgetLogin(): void {
    const selection = this.link.selectionOf(this.uid);
    if (selection) selection.login = undefined;
  }

  deselect(): Promise<void> {
    return this.link.release();
  }

  async requirePresent(): Promise<void> {
    await this.link.select(this.uid);
  }

  read(block: number): Promise<Buffer> {
    return this.mifare.query(Buffer.of(READ, block), BLOCK_SIZE);
  }

  readAhead(blocks: readonly number[]): Promise<Buffer[]> {
    const commands = blocks.slice(0, MOST_READS_AT_ONCE).map((block) => Buffer.of(READ, block));
    return this.mifare.queryAll(commands, BLOCK_SIZE);
  }

  async write(block: number, data: Buffer): Promise<Commit> {
    await this.mifare.command(Buffer.of(WRITE, block));
    return this.mifare.store(data);
  }

  /** Only the transfer changes memory. What comes before it fills a buffer. */
  async calculate(
    command: ValueCommand,
    block: number,
    amount: number,
    target: number,
  ): Promise<Commit> {
    const operand = Buffer.alloc(4);
    operand.writeInt32LE(amount);
    await this.mifare.command(Buffer.of(VALUE_COMMANDS[command], block));
    await this.mifare.operand(operand);
    return this.mifare.store(Buffer.of(TRANSFER, target));
  }

  personalizeUid(mode: UidMode): Promise<Commit> {
    return this.mifare.store(Buffer.of(PERSONALIZE_UID, UID_OPTIONS[mode]));
  }
}
