import type { SystemInformation } from '../../links/vicinity';

const UID_END = 9;

/**
 * Flags, the UID, then the fields that the flags announce. An answer cut short tells nothing.
 * The forms for large tags give the last block's number in two bytes.
 */
export function parseSystemInformation(answer: Buffer, isWide = false): SystemInformation {
  const [flags = 0] = answer;
  const fields = [...answer.subarray(UID_END)];
  let missing = 0;
  const take = (flag: number): number | undefined => {
    if (!(flags & flag)) return undefined;
    if (!fields.length) missing++;
    return fields.shift();
  };
  const order = [1, 2, 4, isWide ? 4 : 0, 4, 8];
  const [dsfid, afi, lastBlock, high = 0, lastByte, icReference] = order.map(take);
  if (missing) return {};
  const blockCount = lastBlock === undefined ? undefined : (high << 8) + lastBlock + 1;
  const blockSize = lastByte === undefined ? undefined : (lastByte & 0x1f) + 1;
  return { dsfid, afi, blockCount, blockSize, icReference };
}
