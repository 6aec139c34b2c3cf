import { hasCode } from '../../errors';
import { TLV } from '../../formats/ndef/tlv';
import { holdsData, requireDataLossAllowed } from '../guards';
import type { Storage } from './ndef-tag';

/** A proprietary TLV that holds "V" and then how many pages or blocks after its own are ours. */
const MARK = Buffer.of(TLV.proprietary, 2, 0x56);
const MOST_UNITS = 0xff;

export interface UnformattedArea extends Storage {
  /** Makes its memory blank again. */
  release(): Promise<void>;
}

/** The first unit, or undefined if our keys do not open it. */
async function readHeader(memory: Storage): Promise<Buffer | undefined> {
  try {
    return await memory.read(memory.addresses.slice(0, 1));
  } catch (error) {
    if (hasCode(error, 'AUTH_FAILED', 'ACCESS_DENIED')) return undefined;
    throw error;
  }
}

/**
 * A data area in a card's plain memory, which needs no new keys or one-time bits, and which phones
 * therefore do not see. It takes more memory only as a message needs it, and only what is blank.
 * Undefined if the card has none, unless `mayCreate` and its first unit is blank.
 */
export async function openUnformatted(
  memory: Storage,
  mayCreate: boolean,
): Promise<UnformattedArea | undefined> {
  const [first, ...addresses] = memory.addresses.slice(0, 1 + MOST_UNITS);
  const header = await readHeader(memory);
  if (first === undefined || !header) return undefined;
  const isMarked =
    header.subarray(0, MARK.length).equals(MARK) && !holdsData(header.subarray(MARK.length + 1));
  if (!isMarked && !mayCreate) return undefined;
  if (!isMarked && holdsData(header)) requireDataLossAllowed(false);

  let owned = isMarked ? header.readUInt8(MARK.length) : 0;
  let needed = owned;
  return {
    addresses: mayCreate ? addresses : addresses.slice(0, owned),
    async read(units) {
      const ours = units.filter((unit) => addresses.indexOf(unit) < owned);
      const bytes = Buffer.alloc(units.length * header.length);
      if (ours.length) bytes.set(await memory.read(ours));
      return bytes;
    },
    async requireWritable(units) {
      needed = Math.max(owned, ...units.map((unit) => addresses.indexOf(unit) + 1));
      const added = addresses.slice(owned, needed);
      await memory.requireWritable([first, ...units]);
      if (added.length && holdsData(await memory.read(added))) requireDataLossAllowed(false);
    },
    async write(write) {
      if (needed > owned) {
        const data = Buffer.concat([MARK, Buffer.of(needed)], header.length);
        await memory.write({ address: first, data });
        owned = needed;
      }
      await memory.write(write);
    },
    async release() {
      await memory.requireWritable([first, ...addresses.slice(0, owned)]);
      const data = Buffer.alloc(header.length);
      // With its length gone the message is empty, and the mark keeps the rest ours until it is clear.
      const [start, ...rest] = addresses.slice(0, owned);
      const empty = Buffer.concat([Buffer.of(TLV.terminator)], header.length);
      if (start !== undefined) await memory.write({ address: start, data: empty });
      for (const address of [...rest, start ?? first, first]) await memory.write({ address, data });
    },
  };
}
