import type { Answer } from '../../chips/frames';
import { dataOf, READER_CLASS, readerCommand } from './commands';
import type { Frames } from './frames';
import type { Slot } from './slot';

const [TO_CHIP, FROM_CHIP] = [0xd4, 0xd5];
const COMMUNICATE_THRU = 0x42;
const [ANSWER_WAITS, GET_RESPONSE] = [0x61, 0xc0];
const STATUS = { mask: 0x3f, timeout: 0x01, crc: 0x02 };

/** A command to the PN532 inside an ACR122U. Undefined if the reader did not pass it on. */
export async function askPn532(
  slot: Slot,
  command: readonly number[],
): Promise<{ status: number; data: Buffer } | undefined> {
  let reply = await slot.send(readerCommand([0, 0, 0], [TO_CHIP, ...command]));
  // Firmware 1 waits to be asked for its answer.
  if (reply?.length === 2 && reply[0] === ANSWER_WAITS) {
    reply = await slot.send(Buffer.of(READER_CLASS, GET_RESPONSE, 0, 0, reply.readUInt8(1)));
  }
  const answer = dataOf(reply);
  const [origin, code = 0, status] = answer ?? [];
  if (!answer || origin !== FROM_CHIP || code - 1 !== command[0] || status === undefined)
    return undefined;
  return { status: status & STATUS.mask, data: answer.subarray(3) };
}

/**
 * The reader's own processor uses the same chip, so its registers are left alone. The chip therefore
 * checks a CRC on every answer, and takes an ACK or a NAK for a damaged one.
 */
export function passThrough(slot: Slot): Frames {
  return {
    isOpen: false,
    prepare: () => Promise.resolve(),
    async send(frame): Promise<Answer> {
      const answer = await askPn532(slot, [COMMUNICATE_THRU, ...frame]);
      if (answer?.status === 0)
        return { kind: 'data', data: answer.data, lastBits: answer.data.length === 1 ? 4 : 0 };
      if (answer?.status === STATUS.timeout) return { kind: 'silence' };
      return { kind: 'damaged', fault: answer?.status === STATUS.crc ? 'integrity' : 'protocol' };
    },
  };
}
