import { CRC_BYTES, crcA, crcB, stripCrc } from '../formats/crc';
import type { Technology } from '../formats/technologies';
import type { ChipInfo } from './chip-info';
import type { Answer, Frame } from './frames';

/** No chip is known to frame FeliCa without its own CRC. */
const CRCS: Partial<Record<Technology, typeof crcA>> = { A: crcA, B: crcB, V: crcB };

/**
 * Makes and checks the CRC on the host, so that it covers the wires to the chip as well as the air.
 * The chip's own CRC would make a valid frame of one that the wires have damaged.
 */
export async function withHostCrc(
  frame: Frame,
  technology: Technology,
  { frameSize }: ChipInfo,
  send: (frame: Frame) => Promise<Answer>,
): Promise<Answer> {
  const { data, crc, lastBits, isNative } = frame;
  const crcOf = CRCS[technology];
  if (crc === 'none' || !crcOf || isNative || lastBits || data.length + CRC_BYTES > frameSize) {
    return send(frame);
  }
  const whole = data.length ? Buffer.concat([data, crcOf(data)]) : data;
  const answer = await send({ ...frame, data: whole, crc: 'none' });
  if (crc === 'send' || answer.kind !== 'data') return answer;
  const checked = answer.lastBits ? undefined : stripCrc(answer.data, crcOf);
  return checked ? { ...answer, data: checked } : { kind: 'damaged', fault: 'integrity' };
}
