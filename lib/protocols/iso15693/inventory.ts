import type { Air } from '../air';
import { FLAG, LONE_EOF, reversed, transceive } from './frames';

const INVENTORY = 0x01;
const [SLOTS, SLOT_BITS, UID_BITS] = [16, 4, 64];
/** More than the longest way to a tag can cost, so only noise uses it up. */
const COLLISIONS_WITHOUT_FIND = 48;
/** The DSFID and the UID. */
const ANSWER_BYTES = 9;

/** The lowest bits of a UID. */
interface Mask {
  readonly bits: number;
  readonly value: bigint;
}

export interface Search {
  /** Only tags of this application family answer. */
  readonly afi?: number;
  /** Stops at the end of the round in which this many are found. */
  readonly enough?: number;
}

export interface Found {
  /** E0 first. */
  readonly uid: Buffer;
  readonly dsfid: number;
}

function bytesOf({ value }: Mask): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(value);
  return bytes;
}

function requestOf({ afi }: Search, mask: Mask, slotFlag = 0): Buffer {
  const flags = FLAG.highRate | FLAG.inventory | slotFlag;
  return Buffer.of(
    flags | (afi === undefined ? 0 : FLAG.afi),
    INVENTORY,
    ...(afi === undefined ? [] : [afi]),
    mask.bits,
    ...bytesOf(mask).subarray(0, Math.ceil(mask.bits / 8)),
  );
}

/**
 * The tags that are not quiet. Asks in one slot, which is all that an empty field or a lone tag
 * takes, then in 16 at a time. A near tag can drown out a far one, until it is made quiet.
 */
export async function inventory(air: Air, search: Search = {}): Promise<Found[]> {
  const listen = async (frame: Buffer): Promise<Found | 'silence' | 'collision'> => {
    const reply = await transceive(air, frame);
    if (reply === 'silence') return reply;
    if (!Buffer.isBuffer(reply) || reply.length !== ANSWER_BYTES) return 'collision';
    return { uid: reversed(reply.subarray(1)), dsfid: reply.readUInt8() };
  };
  const everyone = { bits: 0, value: 0n };
  const lone = await listen(requestOf(search, everyone, FLAG.oneSlot));
  if (lone !== 'collision') return lone === 'silence' ? [] : [lone];

  const found: Found[] = [];
  const crowded: Mask[] = [everyone];
  let collisions = 0;
  for (let mask = crowded.pop(); mask; mask = crowded.pop()) {
    for (let slot = 0; slot < SLOTS; slot++) {
      const value = mask.value | (BigInt(slot) << BigInt(mask.bits));
      const known = { bits: mask.bits + SLOT_BITS, value };
      const heard = await listen(slot ? LONE_EOF : requestOf(search, mask));
      if (heard === 'collision') {
        collisions++;
        if (known.bits < UID_BITS) crowded.push(known);
      } else if (heard !== 'silence' && !found.some(({ uid }) => uid.equals(heard.uid))) {
        found.push(heard);
        collisions = 0;
      }
    }
    if (found.length >= (search.enough ?? Infinity) || collisions >= COLLISIONS_WITHOUT_FIND) break;
  }
  return found;
}
