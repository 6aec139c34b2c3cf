import { invalidInput } from '../../../errors';
import { type Bytes, bytesOption, type CardOptions } from '../options';
import { bitsOfBytes, CRC_16, crcBits, topFirst, withCrc } from './bit-reader';

/** Where the one source on these tags leaves room, each reading is a setting. The default is first. */
export const MODE3_READINGS = {
  /** Whether a CRC-16 ends the answer to ACK of a tag without extension words. */
  crcAfterAck: [false, true],
  /** Whether the PC that the tag sends counts the extension words in its length. */
  pcCountsExtension: [true, false],
  /** Whether the tag names its errors, or gives 0F for all. */
  namesErrors: [true, false],
  /** Whether the flag of session S0 outlasts a time without power, as that of S2 does. */
  keepsS0: [false, true],
  /** From a command to the answer. */
  replyMicros: [75.5, 78],
  /** How many bit times the start and the end of an answer take. */
  framingBits: [12, 4, 18],
} as const;

export type Mode3Readings = {
  readonly [Name in keyof typeof MODE3_READINGS]: (typeof MODE3_READINGS)[Name][number];
};

export interface Mode3Options extends CardOptions {
  /** 0 to 31 words. By default 6, made from the TID. */
  readonly epc?: Bytes;
  /** In place of `uid`, for a TID of any size and content. */
  readonly tid?: Bytes;
  readonly extensionWords?: 0 | 1 | 2;
  /** The user bank cannot be read. */
  readonly isLocked?: boolean;
  readonly readings?: Partial<Mode3Readings>;
}

const USUAL_TID = 'E2006803000012345678ABCD';
const USER_BYTES = 64;

function wordsOption(name: string, value: Bytes, most: number): Buffer {
  if (!value.length) return Buffer.of();
  return bytesOption(name, value, ...Array.from({ length: most }, (_, index) => 2 * index + 2));
}

export function tidOf({ tid, uid = USUAL_TID }: Mode3Options): Buffer {
  if (tid !== undefined) return wordsOption('TID', tid, 32);
  const bytes = bytesOption('UID', uid, 8, 10, 12);
  if (!/^(00|ff)+$/.test(bytes.toString('hex', 4))) return bytes;
  throw invalidInput("The tag's UID needs a serial number after its first 4 bytes.");
}

export function userBankOf({ memory = Buffer.alloc(USER_BYTES) }: Mode3Options): Buffer {
  if (Buffer.isBuffer(memory) && memory.length % 2 === 0) return Buffer.from(memory);
  throw invalidInput("The tag's memory must be a Buffer of whole words of 2 bytes.");
}

/** Bank 1, and the answer to ACK that goes with it. */
export function identifierOf(
  options: Mode3Options,
  { crcAfterAck, pcCountsExtension }: Mode3Readings,
): { bank: number[]; reply: number[] } {
  const { extensionWords = 0 } = options;
  const usual = `30${tidOf(options).toString('hex').padStart(22, '0').slice(-22)}`;
  const epc = bitsOfBytes(wordsOption('EPC', options.epc ?? usual, 31 - extensionWords));
  const pcFor = (words: number): number[] =>
    topFirst((words << 11) | (extensionWords ? 0x0200 : 0), 16);
  const stored = [...pcFor(epc.length / 16), ...epc];
  const extension = [0x8001, 0x0001]
    .slice(2 - extensionWords)
    .flatMap((word) => topFirst(word, 16));
  const sent = [
    ...pcFor(epc.length / 16 + (pcCountsExtension ? extensionWords : 0)),
    ...extension,
    ...epc,
  ];
  return {
    bank: [...crcBits(stored, CRC_16), ...stored],
    reply: extensionWords || crcAfterAck ? withCrc(sent, CRC_16) : sent,
  };
}
