import { BlockCipher, concat, crc32, matches, padWithMark, stripMark, xor } from './crypto';
import type { Message, Messaging } from './messaging';

const FORWARD = Buffer.of(0xa5, 0x5a);
const BACKWARD = Buffer.of(0x5a, 0xa5);
const MAC_BYTES = 8;
const NOTHING = Buffer.alloc(0);

export interface Ev2Keys {
  readonly encryption: Buffer;
  readonly mac: Buffer;
}

export function ev2SessionKeys(key: BlockCipher, rndA: Buffer, rndB: Buffer): Ev2Keys {
  const context = concat(
    Buffer.of(0x00, 0x01, 0x00, 0x80),
    rndA.subarray(0, 2),
    xor(rndA.subarray(2, 8), rndB),
    rndB.subarray(6),
    rndA.subarray(8),
  );
  return {
    encryption: key.cmac(concat(FORWARD, context)),
    mac: key.cmac(concat(BACKWARD, context)),
  };
}

/** Each message is bound to the login's transaction identifier and to a count of commands. */
export class Ev2Messaging implements Messaging {
  private readonly cipher: BlockCipher;
  private readonly macCipher: BlockCipher;
  private counter = 0;

  constructor(
    keys: Ev2Keys,
    private readonly transactionId: Buffer,
  ) {
    this.cipher = new BlockCipher(true, keys.encryption);
    this.macCipher = new BlockCipher(true, keys.mac);
  }

  protect({ code, header, data = NOTHING, mode, newKey }: Message): Buffer {
    if (mode === 'plain') return concat(header, data);
    if (mode === 'enciphered' && data.length) {
      const plain = concat(data, newKey ? crc32(newKey) : NOTHING);
      data = this.cipher.encrypt(padWithMark(plain, 16), this.iv(FORWARD));
    }
    return concat(header, data, this.mac(code, concat(header, data)));
  }

  verify({ mode }: Message, answer: Buffer): Buffer | undefined {
    this.counter++;
    if (mode === 'plain') return answer;
    const data = answer.subarray(0, -MAC_BYTES);
    if (!matches(this.mac(0x00, data), answer.subarray(-MAC_BYTES))) return undefined;
    if (mode !== 'enciphered' || !data.length) return data;
    return data.length % 16 ? undefined : stripMark(this.cipher.decrypt(data, this.iv(BACKWARD)));
  }

  /** The card ends the login before its counter wraps. */
  private get counterBytes(): Buffer {
    return Buffer.of(this.counter, this.counter >> 8);
  }

  private iv(label: Buffer): Buffer {
    return this.cipher.encrypt(Buffer.concat([label, this.transactionId, this.counterBytes], 16));
  }

  private mac(code: number, data: Buffer): Buffer {
    const input = concat(Buffer.of(code), this.counterBytes, this.transactionId, data);
    return this.macCipher.shortCmac(input);
  }
}
