import { conditionOf, TRAILER_RIGHTS, trailerOf } from '../classic/access';
import { OpenSector } from '../classic/sector';
import {
  afterTransfer,
  calculate,
  DECREMENT,
  INCREMENT,
  isValueBlock,
  RESTORE,
  type TransferBuffer,
} from '../classic/value';
import {
  CONFIGURATION_KEY,
  hasCipher,
  keyOf,
  MASTER_KEY,
  ok,
  type PlusChip,
  refuse,
  SECTOR_KEYS,
  Status,
} from './chip';
import type { Counter, Session } from './session';

const [ANSWER_MAC, PLAIN, NO_COMMAND_MAC] = [1, 2, 4];
const AMOUNT_PADDING = Buffer.concat([Buffer.of(0x80)], 12);

/** The memory commands of level 3, under one login. */
export class Level3 {
  private buffer?: TransferBuffer;

  constructor(
    private readonly chip: PlusChip,
    readonly session: Session,
  ) {}

  run(command: Buffer): Buffer {
    const code = command.readUInt8(0);
    if (code >> 3 === 0x30 >> 3) return this.read(code, command);
    const isWrite = code >> 2 === 0xa0 >> 2;
    const isValue = (code >= 0xb0 && code <= 0xb9) || code >> 1 === 0xc2 >> 1;
    const { product, readings } = this.chip;
    const hasValues = product.chip !== 'S' || readings.valuesOfS === 'present';
    if (!isWrite && !(isValue && hasValues)) this.lack();
    if (product.chip === 'S' && !(code & ANSWER_MAC)) this.lack();
    const fields = this.verified(command, 'writes');
    if (isWrite) this.write(code, fields);
    else this.changeValue(code & ~ANSWER_MAC, fields);
    this.session.count.writes++;
    return code & ANSWER_MAC ? ok(this.session.mac(Status.Ok, 'writes')) : ok();
  }

  private lack(): never {
    return refuse(this.chip.readings.lackingCommand);
  }

  /** Gives what lies between the code and the MAC. */
  private verified(command: Buffer, counter: Counter): Buffer {
    if (command.length < 11) refuse(Status.WrongLength);
    const fields = command.subarray(1, -8);
    const mac = this.session.mac(command.readUInt8(0), counter, fields);
    if (!mac.equals(command.subarray(-8))) refuse(Status.WrongMac);
    if (this.session.count[counter] >= this.chip.readings.commandsPerLogin) refuse(Status.TooMany);
    return fields;
  }

  private get keyName(): 'A' | 'B' {
    return this.session.keyBlock & 1 ? 'B' : 'A';
  }

  /** The sector of the login. A bad byte 5 blocks it. */
  private get sector(): OpenSector {
    const { memory, quirks } = this.chip;
    const number = (this.session.keyBlock - SECTOR_KEYS) >> 1;
    const trailer = number < 32 ? number * 4 + 3 : number * 16 - 369;
    const rule = memory[trailer * 16 + 5];
    if (rule === undefined || (rule >> 4) + (rule & 15) !== 15) refuse(Status.Denied);
    return new OpenSector(memory, trailer, this.keyName, quirks);
  }

  private requireForm(code: number, block: number): void {
    const { memory } = this.chip;
    if (block * 16 >= memory.length) refuse(Status.InvalidBlock);
    const group = block < 128 ? block & 3 : Math.floor((block & 15) / 5);
    if (code & PLAIN && memory.readUInt8(trailerOf(block) * 16 + 5) & (0x10 << group))
      refuse(Status.NotNow);
  }

  private read(code: number, command: Buffer): Buffer {
    const { session, chip, sector } = this;
    // How many reads may lack a MAC is set in block B000, whose layout is not public.
    if (code & NO_COMMAND_MAC || (!hasCipher(chip) && code !== 0x33)) this.lack();
    const fields = this.verified(command, 'reads');
    if (fields.length !== 3) refuse(Status.WrongLength);
    const count = fields.readUInt8(2) || refuse(Status.NoSuchBlock);
    const blocks: Buffer[] = [];
    for (let block = fields.readUInt16LE(0); blocks.length < count; block++) {
      if (count > 1 && block === trailerOf(block)) continue;
      this.requireForm(code, block);
      const data = Buffer.from(sector.read(block) ?? refuse(Status.Denied));
      if (block === sector.trailer) data.fill(0, 10)[5] = sector.cells(block).readUInt8(5);
      blocks.push(data);
    }
    session.count.reads++;
    const plain = Buffer.concat(blocks);
    const data = code & PLAIN ? plain : session.cipher.encrypt(plain, session.iv('answer'));
    if (!(code & ANSWER_MAC)) return ok(data);
    return ok(data, session.mac(Status.Ok, 'reads', Buffer.concat([fields, data])));
  }

  private write(code: number, fields: Buffer): void {
    const { session } = this;
    const [first, sent] = [fields.readUInt16LE(0), fields.subarray(2)];
    if (![16, 32, 48].includes(sent.length)) refuse(Status.WrongLength);
    const data = code & PLAIN ? sent : session.cipher.decrypt(sent, session.iv('command'));
    if (first < SECTOR_KEYS) this.writeBlocks(code, first, data);
    else if (code & PLAIN) refuse(Status.NotNow);
    else this.writeKey(first, data);
  }

  private writeBlocks(code: number, first: number, data: Buffer): void {
    const { chip } = this;
    const takesCipher = hasCipher(chip) || chip.readings.writesOfS === 'enciphered-too';
    if (!(code & PLAIN) && !takesCipher) this.lack();

    const { sector } = this;
    const blocks = Array.from({ length: data.length / 16 }, (_, index) => first + index);
    for (const block of blocks) {
      this.requireForm(code, block);
      const isAllowed =
        block === sector.trailer ? this.may('writeBits') : sector.allows('write', block);
      if (!isAllowed || !block) refuse(Status.Denied);
    }
    blocks.forEach((block, index) =>
      chip.storeBlock(block, data.subarray(index * 16, index * 16 + 16)),
    );
  }

  private may(right: 'writeKeyA' | 'writeKeyB' | 'writeBits'): boolean {
    const condition = conditionOf(this.chip.memory, this.sector.trailer);
    return condition !== undefined && TRAILER_RIGHTS[condition][right].includes(this.keyName);
  }

  private writeKey(block: number, key: Buffer): void {
    const { chip } = this;
    const { keyBlock } = this.session;
    if (key.length !== 16) refuse(Status.WrongLength);
    if (!keyOf(chip, block)) refuse(Status.InvalidBlock);
    let isAllowed = block === keyBlock;
    if (block > CONFIGURATION_KEY) isAllowed = false;
    else if (block < MASTER_KEY && chip.readings.keyChange === 'by-access-bits')
      isAllowed = block >> 1 === keyBlock >> 1 && this.may(block & 1 ? 'writeKeyB' : 'writeKeyA');
    if (!isAllowed) refuse(Status.Denied);
    chip.storeKey(block, key);
  }

  private changeValue(code: number, fields: Buffer): void {
    const block = fields.readUInt16LE(0);
    const isCombined = code === 0xb6 || code === 0xb8;
    const takesAmount = isCombined || code <= 0xb2;
    if (fields.length !== 2 + (isCombined ? 2 : 0) + (takesAmount ? 16 : 0))
      refuse(Status.WrongLength);
    if (code === 0xb4) {
      this.transfer(block);
      return;
    }
    const adds = code === 0xb0 || code === 0xb6;
    const operation = adds ? INCREMENT : takesAmount ? DECREMENT : RESTORE;
    const cells = this.sector.cells(block);
    if (!this.sector.allows(adds ? 'increment' : 'decrement', block) || !isValueBlock(cells))
      refuse(Status.Denied);
    const amount = takesAmount ? this.amountIn(fields.subarray(-16)) : 0;
    const value = calculate(operation, cells.readInt32LE(0), amount, this.chip.quirks);
    this.buffer = {
      value: value ?? refuse(Status.Denied),
      source: block,
      address: cells.readUInt8(12),
    };
    if (isCombined) this.transfer(fields.readUInt16LE(2));
  }

  private amountIn(secret: Buffer): number {
    const plain = this.session.cipher.decrypt(secret, this.session.iv('command'));
    if (!plain.subarray(4).equals(AMOUNT_PADDING)) refuse(Status.WrongMac);
    return plain.readInt32LE(0);
  }

  private transfer(target: number): void {
    const { sector, buffer, chip } = this;
    if (!buffer || !sector.allows('decrement', target)) refuse(Status.NoTransfer);
    chip.storeBlock(target, afterTransfer(buffer, target, sector.cells(target), chip.quirks));
  }
}
