import { createHash } from 'node:crypto';
import { EPC_UID_BYTES } from './uid';

/** The class, the maker and the model. */
const TID_HEAD_BYTES = 4;

export const hasSerialNumber = (tid: Buffer): boolean =>
  tid.subarray(TID_HEAD_BYTES).some((byte) => byte !== 0x00 && byte !== 0xff);

const digestOf = (...parts: Buffer[]): Buffer =>
  createHash('sha256').update(Buffer.concat(parts)).digest().subarray(0, EPC_UID_BYTES);

/** Fills a number up with zeros in front to a length that a UID can have, or digests a longer one. */
export function fitUid(bytes: Buffer): Buffer {
  const length = [8, 10, EPC_UID_BYTES].find((each) => each >= bytes.length);
  return length ? Buffer.concat([Buffer.alloc(length - bytes.length), bytes]) : digestOf(bytes);
}

/** Lists of known cards hold these, so the rule must never change. */
export function mode3Uid(tid: Buffer, epc: Buffer): Buffer {
  return hasSerialNumber(tid) ? fitUid(tid) : digestOf(Buffer.of(tid.length), tid, epc);
}
