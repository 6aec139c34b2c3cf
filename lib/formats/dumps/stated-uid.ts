import { isClassicType } from '../classic-layout';
import { toHex } from '../hex';
import { type Dump, knownBytes } from './dump';
import { uidIn } from './type2-dump';

/** Set where a file's header names one UID and its first block or pages hold another. */
export interface UidMismatch {
  readonly header: string;
  readonly memory: string;
}

export function uidMismatchIn({ type, uid, memory }: Dump): UidMismatch | undefined {
  if (!uid) return undefined;
  const stored = isClassicType(type) ? knownBytes(memory, 0, uid.length) : uidIn(memory);
  // A tag's pages hold seven bytes, whatever the length of its UID.
  if (!stored || stored.equals(Buffer.concat([uid], stored.length))) return undefined;
  return { header: toHex(uid), memory: toHex(stored) };
}
