import type { Answer } from '../../chips/frames';
import { sleep } from '../../clock';
import type { Unheard } from '../../links/repeat';
import type { Air } from '../air';

/** FF in either byte of a system code matches anything. */
export const ANY_SYSTEM = 0xffff;
/** The unit of all FeliCa's times: 4096 carrier periods. */
export const UNIT_MICROS = 4096 / 13.56;

const POLLING = 0x00;
const [FIRST_SLOT_MICROS, SLOT_MICROS] = [8 * UNIT_MICROS, 4 * UNIT_MICROS];

export interface FelicaTarget {
  readonly idm: Buffer;
  /** The chip's type, and how long its commands may take. */
  readonly pmm: Buffer;
}

export function frameOf(command: number, ...packet: number[]): Buffer {
  return Buffer.of(packet.length + 2, command, ...packet);
}

/** What follows the length and the response code, if the answer is one to that command. */
export function packetOf(answer: Answer, command: number): Buffer | Unheard {
  if (answer.kind === 'silence') return 'silence';
  if (answer.kind !== 'data') return 'noise';
  const { data } = answer;
  return data[0] === data.length && data[1] === command + 1 ? data.subarray(2) : 'noise';
}

/** Each card answers in a slot of its own choice, and the earliest is heard. */
export async function poll(
  air: Air,
  system: number,
  slots: 1 | 2 | 4 | 8 | 16,
): Promise<FelicaTarget | Unheard> {
  const data = frameOf(POLLING, system >> 8, system & 0xff, 0, slots - 1);
  await air.use('F');
  const answer = await (air.chip.pollFelica?.(data) ??
    air.exchange('F', {
      data,
      crc: 'both',
      timeoutMicros: FIRST_SLOT_MICROS + slots * SLOT_MICROS,
      expectedBytes: 20,
      expectedDelayMicros: FIRST_SLOT_MICROS + (slots - 1) * SLOT_MICROS,
    }));
  const packet = packetOf(answer, POLLING);
  if (packet === 'silence') return packet;
  // Other cards may yet answer in their slots, and would talk into the next frame.
  if (slots > 1) await sleep(air.clock, ((slots - 1) * SLOT_MICROS) / 1000);
  if (packet === 'noise' || packet.length < 16) return 'noise';
  return { idm: packet.subarray(0, 8), pmm: packet.subarray(8, 16) };
}

/** The systems of one card have IDms that differ in the top four bits. */
export function isSameCard(idm: Buffer, other: Buffer): boolean {
  return ((idm.readUInt8() ^ other.readUInt8()) & 0x0f) === 0 && !idm.compare(other, 1, 8, 1, 8);
}
