import { supported } from '../../chips/chip-info';
import type { EpcFrame, StartSymbol } from '../../chips/epc';
import type { Answer } from '../../chips/frames';
import type { Unheard } from '../../links/repeat';
import type { Air } from '../air';

/** The digits 0 and 1 in the order sent, since few of these frames fill their last byte. */
export type Bits = `${number}`;
/** Any collision or damage is noise. */
export type Reply = Bits | Unheard;

export const field = (value: number, width: number): Bits =>
  value.toString(2).padStart(width, '0') as Bits;
export const join = (...parts: string[]): Bits => parts.join('') as Bits;
export const bitsOf = (bytes: Buffer): Bits => join(...[...bytes].map((byte) => field(byte, 8)));

/** A last partial byte is filled up with zeros. */
export function bytesOf(bits: string): Buffer {
  return Buffer.from((bits.match(/.{1,8}/g) ?? []).map((byte) => parseInt(byte.padEnd(8, '0'), 2)));
}

function crc(bits: string, width: number, polynomial: number, start: number, end = 0): Bits {
  let state = start;
  for (const bit of bits) {
    const feedback = (state >> (width - 1)) ^ Number(bit);
    state = ((state << 1) & (2 ** width - 1)) ^ (feedback ? polynomial : 0);
  }
  return field(state ^ end, width);
}

export const crc5 = (bits: string): Bits => crc(bits, 5, 0x09, 0x09);
export const crc8 = (bits: string, start: number): Bits => crc(bits, 8, 0x1d, start);
export const crc16 = (bits: string): Bits => crc(bits, 16, 0x1021, 0xffff, 0xffff);

/** The bits before the CRC, or undefined if that is wrong. */
export function checked(bits: string, crcOf: typeof crc16): string | undefined {
  const data = bits.slice(0, -crcOf('').length);
  return data && data + crcOf(data) === bits ? data : undefined;
}

export function frameOf(
  start: StartSymbol,
  bits: string,
  expectedBytes: number,
  timeoutMicros: number,
): EpcFrame {
  const lastBits = bits.length % 8;
  return { start, data: bytesOf(bits), lastBits, crc: 'none', expectedBytes, timeoutMicros };
}

function replyOf(answer: Answer): Reply {
  if (answer.kind !== 'data') return answer.kind === 'silence' ? 'silence' : 'noise';
  const { data, lastBits } = answer;
  return join(bitsOf(data).slice(0, lastBits ? lastBits - 8 : undefined));
}

export async function sendChain(
  air: Air,
  technology: 'M' | 'E',
  frames: readonly EpcFrame[],
): Promise<Reply[]> {
  await air.use(technology);
  const modem = supported(air.chip.epc, air.chip.info, 'driver for EPC tags');
  return (await modem.sendChain(frames)).map(replyOf);
}

export async function send(air: Air, technology: 'M' | 'E', frame: EpcFrame): Promise<Reply> {
  const [reply = 'noise'] = await sendChain(air, technology, [frame]);
  return reply;
}
