import type { EpcFrame } from '../../chips/epc';
import { isUnheard, type Unheard } from '../../links/repeat';
import type { Air } from '../air';
import { bitsOf, bytesOf, crc16, crc8, field, frameOf, send } from './bits';

/** `checkedBytes` is how much of a label's data, from the end, its CRC covers. */
export const LABELS = {
  'icode-epc': { crcStart: 0xff, bytes: 12, checkedBytes: 12, takesHash: true },
  'icode-uid': { crcStart: 0xfd, bytes: 19, checkedBytes: 5, takesHash: false },
} as const;
export type LabelType = keyof typeof LABELS;

export interface LabelRound {
  /** It has 2 to the power of this many slots, but never just 2. */
  readonly q: number;
  /** An EPC label works its slot out from this and its data. */
  readonly hash: number;
  /** What a label's data must start with. The answer leaves that part out. */
  readonly mask?: Buffer;
}

/** The first slot may lie behind one for labels that another reader has counted. */
const TIMEOUT_MICROS = { first: 860, next: 440 };
const CLOSE_SLOT = frameOf('close-slot', '', 0, TIMEOUT_MICROS.next);

const slotsOf = (q: number): number => (q ? 2 ** Math.max(q, 2) : 1);
const crcOf = (type: LabelType, data: Buffer): string =>
  crc16(bitsOf(data.subarray(-LABELS[type].checkedBytes)));

export function beginRound(type: LabelType, { q, hash, mask = Buffer.of() }: LabelRound): EpcFrame {
  const { crcStart, takesHash } = LABELS[type];
  const slots = field(Math.ceil(slotsOf(q) / 2) - 1, 8);
  const bits = field(0x30, 8) + field(mask.length * 8, 8) + bitsOf(mask) + slots;
  const whole = bits + crc8(bits, crcStart) + (takesHash ? field(hash, 8) : '');
  return frameOf('short', whole, mask.length ? 2 : 0, TIMEOUT_MICROS.first);
}

/**
 * Gives the data of each label that had a slot to itself. No label is told to keep quiet, since it
 * is not known how soon that must follow its answer.
 */
export async function runRound(
  air: Air,
  type: LabelType,
  round: LabelRound,
): Promise<{ heard: Buffer[]; collisions: number }> {
  const heard: Buffer[] = [];
  let collisions = 0;
  for (let slot = 0; slot < slotsOf(round.q); slot++) {
    const reply = await send(air, 'E', slot ? CLOSE_SLOT : beginRound(type, round));
    if (reply === 'silence') continue;
    const data = bytesOf(reply === 'noise' ? '' : reply.slice(0, -16));
    const isRight =
      data.length === LABELS[type].bytes && bitsOf(data) + crcOf(type, data) === reply;
    if (isRight) heard.push(data);
    else collisions++;
  }
  return { heard, collisions };
}

/** Asks for the label that has exactly this data. */
export async function ping(air: Air, type: LabelType, data: Buffer): Promise<'present' | Unheard> {
  const reply = await send(air, 'E', beginRound(type, { q: 0, hash: 0, mask: data }));
  if (isUnheard(reply)) return reply;
  return reply === crcOf(type, data) ? 'present' : 'noise';
}
