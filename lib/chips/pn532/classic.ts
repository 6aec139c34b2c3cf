import { decodeAccessBits } from '../../formats/access-bits';
import { DATA_RIGHTS, TRAILER_RIGHTS } from '../../formats/access-rights';
import {
  accessGroupOf,
  BLOCK_SIZE,
  isTrailer,
  sectorOf,
  TRAILER_FIELDS,
  trailerOf,
} from '../../formats/classic-layout';
import { crcA } from '../../formats/crc';
import type { Answer, Frame } from '../frames';
import { type ClassicCommands, type Failure, READ, TRANSFER, WRITE } from './classic-commands';

const VALUE_COMMANDS = [0xc0, 0xc1, 0xc2];

const nibble = (value: number): Answer => ({ kind: 'data', data: Buffer.of(value), lastBits: 4 });
const [ACK, NAK] = [nibble(0x0a), nibble(0x04)];

const answerTo = (failure?: Failure): Answer =>
  failure?.kind === 'refused' ? NAK : (failure ?? ACK);

/**
 * Makes the firmware's Classic commands look like a card's frames. The first part of a command is
 * held back until the second comes, and is answered as the card would: so a failure that may follow
 * a write always shows at the frame that carries the data.
 */
export class ClassicDialogue {
  private firstPart?: Buffer;

  constructor(private readonly commands: ClassicCommands) {}

  end(): void {
    this.firstPart = undefined;
    this.commands.logOut();
  }

  /** Undefined for a frame that is none of a Classic's memory commands. */
  async exchange({ data, crc, lastBits }: Frame): Promise<Answer | undefined> {
    const { firstPart, commands } = this;
    const { keyType } = commands;
    this.firstPart = undefined;
    if (!keyType || crc === 'none' || lastBits) return undefined;
    if (firstPart && data.length === (firstPart[0] === WRITE ? BLOCK_SIZE : 4)) {
      return this.bothParts(firstPart.readUInt8(0), firstPart.readUInt8(1), data);
    }
    if (data.length !== 2) return undefined;
    const [code, block] = [data.readUInt8(0), data.readUInt8(1)];
    if (code === READ) {
      const read = await commands.read(block);
      if (!Buffer.isBuffer(read)) return answerTo(read);
      const checked = crc === 'both' ? read : Buffer.concat([read, crcA(read)]);
      return { kind: 'data', data: checked, lastBits: 0 };
    }
    if (code === TRANSFER) return answerTo(await commands.transfer(block));
    if (code !== WRITE && !VALUE_COMMANDS.includes(code)) return undefined;
    const answer = code === WRITE ? await this.mayWrite(block, keyType) : ACK;
    if (answer === ACK) this.firstPart = Buffer.from(data);
    return answer;
  }

  private async bothParts(code: number, block: number, data: Buffer): Promise<Answer> {
    if (code === WRITE) return answerTo(await this.commands.write(block, data));
    const failure = await this.commands.calculate(code, block, data);
    // To an operand silence means yes, so a time-out must not look like it.
    if (!failure) return { kind: 'silence' };
    return failure.kind === 'silence' ? { kind: 'damaged', fault: 'timeout' } : answerTo(failure);
  }

  /** A refusal has to be known before the data goes out, so that another key can be tried safely. */
  private async mayWrite(block: number, keyType: string): Promise<Answer> {
    const trailer = await this.commands.read(trailerOf(sectorOf(block)));
    if (!Buffer.isBuffer(trailer)) return answerTo(trailer);
    const conditions = decodeAccessBits(trailer.subarray(...TRAILER_FIELDS.accessBits));
    const condition = conditions?.[accessGroupOf(block)] ?? -1;
    const { changeKeys, changeRules } = TRAILER_RIGHTS[condition] ?? {};
    const writers = isTrailer(block) ? [changeKeys, changeRules] : [DATA_RIGHTS[condition]?.write];
    return writers.some((who) => who?.includes(keyType)) ? ACK : NAK;
  }
}
