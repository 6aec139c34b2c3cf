import { crcA } from '../../formats/crc';
import { type BlockCipher, concat, crc32, matches, padWithZeros, stripMark } from './crypto';
import type { Message, Messaging } from './messaging';

const STATUS_OK = Buffer.of(0);
const NOTHING = Buffer.alloc(0);

/** The legacy scheme guards file data only, and each message by itself. */
export class LegacyMessaging implements Messaging {
  constructor(private readonly cipher: BlockCipher) {}

  protect({ header, data = NOTHING, mode = 'plain', newKey }: Message): Buffer {
    if (!data.length || mode === 'plain') return concat(header, data);
    if (mode === 'maced') return concat(header, data, this.mac(data));
    const plain = concat(data, crcA(data), newKey ? crcA(newKey) : NOTHING);
    return concat(header, this.cipher.legacySend(padWithZeros(plain, 8)));
  }

  verify(
    { data: sent, mode = 'plain', answerLength }: Message,
    answer: Buffer,
  ): Buffer | undefined {
    if (sent || mode === 'plain') return answer;
    if (mode === 'enciphered') {
      if (!answer.length || answer.length % 8) return undefined;
      return checkedData(this.cipher.decrypt(answer), answerLength, crcA);
    }
    const data = answer.subarray(0, -4);
    return data.length && matches(this.mac(data), answer.subarray(-4)) ? data : undefined;
  }

  private mac(data: Buffer): Buffer {
    return this.cipher.encrypt(padWithZeros(data, 8)).subarray(-8, -4);
  }
}

/** After an ISO or AES login, every command and answer moves one IV on, even a plain one. */
export class Ev1Messaging implements Messaging {
  readonly guardsPlainAnswers = true;
  #iv?: Buffer;

  constructor(private readonly cipher: BlockCipher) {}

  protect({ code, header, data = NOTHING, mode, newKey }: Message): Buffer {
    const whole = concat(Buffer.of(code), header, data);
    if (!data.length || mode !== 'enciphered') {
      const mac = this.mac(whole);
      return concat(header, data, data.length && mode === 'maced' ? mac : NOTHING);
    }
    const plain = concat(data, crc32(whole), newKey ? crc32(newKey) : NOTHING);
    const secret = this.cipher.encrypt(padWithZeros(plain, this.cipher.blockSize), this.#iv);
    this.#iv = this.cipher.lastBlock(secret);
    return concat(header, secret);
  }

  verify({ data: sent, mode, answerLength }: Message, answer: Buffer): Buffer | undefined {
    if (sent || mode !== 'enciphered') {
      const data = answer.subarray(0, -8);
      return matches(this.mac(concat(data, STATUS_OK)), answer.subarray(-8)) ? data : undefined;
    }
    if (!answer.length || answer.length % this.cipher.blockSize) return undefined;
    const plain = this.cipher.decrypt(answer, this.#iv);
    this.#iv = this.cipher.lastBlock(answer);
    return checkedData(plain, answerLength, (data) => crc32(concat(data, STATUS_OK)));
  }

  private mac(message: Buffer): Buffer {
    this.#iv = this.cipher.cmac(message, this.#iv);
    return this.#iv.subarray(0, 8);
  }
}

/** Finds the data before its checksum. The padding is zeros, after an 80 if no length was named. */
function checkedData(
  plain: Buffer,
  known: number | undefined,
  checksum: (data: Buffer) => Buffer,
): Buffer | undefined {
  const width = checksum(NOTHING).length;
  const beforeMark = (stripMark(plain)?.length ?? 0) - width;
  const shortest = plain.length - width - 16;
  const guesses = [beforeMark, ...Array.from({ length: 17 }, (_, index) => shortest + index)];
  for (const length of known === undefined ? guesses : [known]) {
    if (length < 1 || length + width > plain.length) continue;
    const data = plain.subarray(0, length);
    const expected = Buffer.concat([checksum(data)], plain.length - length);
    if (expected.length > width && plain[length + width] === 0x80) expected[width] = 0x80;
    if (matches(expected, plain.subarray(length))) return data;
  }
  return undefined;
}
