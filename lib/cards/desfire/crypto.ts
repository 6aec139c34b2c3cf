import { createCipheriv, createDecipheriv, timingSafeEqual } from 'node:crypto';

export const concat = (...parts: Uint8Array[]): Buffer => Buffer.concat(parts);

export const rotateLeft = (bytes: Buffer): Buffer =>
  concat(bytes.subarray(1), bytes.subarray(0, 1));

export function xor(left: Buffer, right: Buffer): Buffer {
  return Buffer.from(left.map((byte, index) => byte ^ right.readUInt8(index)));
}

/** Takes the same time wherever the two differ. */
export function matches(left: Buffer, right: Buffer): boolean {
  return left.length === right.length && timingSafeEqual(left, right);
}

export function padWithZeros(data: Buffer, blockSize: number): Buffer {
  return concat(data, Buffer.alloc((blockSize - (data.length % blockSize)) % blockSize));
}

/** Method 2 of ISO 9797-1: always an 80, then zeros. */
export function padWithMark(data: Buffer, blockSize: number): Buffer {
  return padWithZeros(concat(data, Buffer.of(0x80)), blockSize);
}

export function stripMark(padded: Buffer): Buffer | undefined {
  const mark = padded.findLastIndex(Boolean);
  return padded[mark] === 0x80 ? padded.subarray(0, mark) : undefined;
}

/** Ethernet's CRC without the final inversion, low byte first. */
export function crc32(data: Buffer): Buffer {
  let crc = 0xffffffff;
  for (const byte of data) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xedb88320 : crc >>> 1;
  }
  return Buffer.of(crc, crc >>> 8, crc >>> 16, crc >>> 24);
}

/** AES-128 or triple DES in CBC mode, without padding. */
export class BlockCipher {
  readonly blockSize: number;
  readonly #algorithm: string;
  readonly #key: Buffer;

  /** A DES key of 8 or 16 bytes is repeated to 24, as OpenSSL 3 no longer offers single DES. */
  constructor(isAes: boolean, key: Buffer) {
    this.blockSize = isAes ? 16 : 8;
    this.#algorithm = isAes ? 'aes-128-cbc' : 'des-ede3-cbc';
    this.#key = isAes ? key : Buffer.alloc(24, key);
  }

  encrypt(data: Buffer, iv: Buffer = Buffer.alloc(this.blockSize)): Buffer {
    return createCipheriv(this.#algorithm, this.#key, iv).setAutoPadding(false).update(data);
  }

  decrypt(data: Buffer, iv: Buffer = Buffer.alloc(this.blockSize)): Buffer {
    return createDecipheriv(this.#algorithm, this.#key, iv).setAutoPadding(false).update(data);
  }

  /** How a reader hides data in the legacy scheme: chained as for encryption, but decrypting. */
  legacySend(data: Buffer): Buffer {
    const sent = Buffer.alloc(data.length);
    let previous: Buffer = Buffer.alloc(this.blockSize);
    for (let at = 0; at < data.length; at += this.blockSize) {
      previous = this.decrypt(xor(data.subarray(at, at + this.blockSize), previous));
      sent.set(previous, at);
    }
    return sent;
  }

  lastBlock(data: Buffer): Buffer {
    return data.subarray(-this.blockSize);
  }

  subkeys(): [Buffer, Buffer] {
    const first = doubled(this.encrypt(Buffer.alloc(this.blockSize)));
    return [first, doubled(first)];
  }

  /**
   * NIST SP 800-38B, but that an EV1 session starts it from its running IV, and that AN10922 pads
   * to two blocks.
   */
  cmac(message: Buffer, iv?: Buffer, padTo = this.blockSize): Buffer {
    const [forWhole, forPadded] = this.subkeys();
    const isWhole = message.length > 0 && message.length % padTo === 0;
    const blocks = isWhole ? message : padWithMark(message, padTo);
    const last = xor(this.lastBlock(blocks), isWhole ? forWhole : forPadded);
    return this.lastBlock(this.encrypt(concat(blocks.subarray(0, -this.blockSize), last), iv));
  }

  /** Every second byte of the CMAC, as DESFire EV2 and MIFARE Plus send it. */
  shortCmac(message: Buffer): Buffer {
    return Buffer.from(this.cmac(message).filter((_, index) => index & 1));
  }
}

function doubled(block: Buffer): Buffer {
  const reduction = (block.readUInt8(0) >> 7) * (block.length === 16 ? 0x87 : 0x1b);
  return Buffer.from(
    block.map((byte, at) => {
      const next = block[at + 1];
      return (byte << 1) ^ (next === undefined ? reduction : next >> 7);
    }),
  );
}
