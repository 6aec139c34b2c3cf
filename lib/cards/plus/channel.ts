import { BLOCK_SIZE } from '../../formats/classic-layout';
import type { Transceive } from '../../links/apdu';
import { BlockCipher, concat, matches, padWithMark } from '../desfire/crypto';
import { COMMAND, word } from './commands';
import { ask, STATUS, unsoundAnswer } from './status';

const MAC_BYTES = 8;

export type Form = 'enciphered' | 'plain';

export interface SessionKeys {
  readonly cipher: Buffer;
  readonly mac: Buffer;
}

/** The commands of level 3 under one login, each with a MAC both ways. It ends with any failure. */
export class PlusChannel {
  readonly #cipher: BlockCipher;
  readonly #mac: BlockCipher;

  constructor(
    private readonly transceive: Transceive,
    keys: SessionKeys,
    /** The transaction identifier, which the card gives at a first login. */
    readonly ti: Buffer,
    readonly counters = { reads: 0, writes: 0 },
  ) {
    this.#cipher = new BlockCipher(true, keys.cipher);
    this.#mac = new BlockCipher(true, keys.mac);
  }

  get commandIv(): Buffer {
    return concat(this.ti, this.counterPairs);
  }

  get answerIv(): Buffer {
    return concat(this.counterPairs, this.ti);
  }

  async read(block: number, form: Form, count = 1): Promise<Buffer> {
    const code = form === 'plain' ? COMMAND.readPlain : COMMAND.readEnciphered;
    const place = concat(word(block), Buffer.of(count));
    const answer = await this.send(code, 'reads', place, count * BLOCK_SIZE);
    return form === 'plain' ? answer : this.#cipher.decrypt(answer, this.answerIv);
  }

  async write(block: number, data: Buffer, form: Form): Promise<void> {
    if (form === 'plain') await this.change(COMMAND.writePlain, word(block), data);
    else await this.change(COMMAND.writeEnciphered, word(block), this.enciphered(data));
  }

  /** Puts the result in `target` with the same command. */
  calculate(
    command: 'increment' | 'decrement',
    block: number,
    amount: number,
    target: number,
  ): Promise<void> {
    const operand = Buffer.alloc(4);
    operand.writeInt32LE(amount);
    const hidden = this.enciphered(padWithMark(operand, BLOCK_SIZE));
    return this.change(COMMAND[`${command}Transfer`], word(block), word(target), hidden);
  }

  restore(block: number): Promise<void> {
    return this.change(COMMAND.restore, word(block));
  }

  transfer(target: number): Promise<void> {
    return this.change(COMMAND.transfer, word(target));
  }

  private get counterPairs(): Buffer {
    return Buffer.alloc(12, concat(word(this.counters.reads), word(this.counters.writes)));
  }

  private enciphered(data: Buffer): Buffer {
    return this.#cipher.encrypt(data, this.commandIv);
  }

  private async change(code: number, ...fields: Buffer[]): Promise<void> {
    await this.send(code, 'writes', concat(...fields), 0);
  }

  private async send(
    code: number,
    counter: 'reads' | 'writes',
    fields: Buffer,
    dataBytes: number,
  ): Promise<Buffer> {
    const macOf = (first: number, rest: Buffer): Buffer => {
      const input = concat(Buffer.of(first), word(this.counters[counter]), this.ti, rest);
      return this.#mac.shortCmac(input);
    };
    const command = concat(Buffer.of(code), fields, macOf(code, fields));
    const answer = await ask(this.transceive, command, dataBytes + MAC_BYTES);
    this.counters[counter]++;
    const data = answer.subarray(0, dataBytes);
    const covered = counter === 'reads' ? concat(fields, data) : data;
    if (!matches(answer.subarray(dataBytes), macOf(STATUS.ok, covered))) throw unsoundAnswer();
    return data;
  }
}
