import type { CardQuirks } from '../quirks';
import { hasPassword, type Type2Product } from './products';

const STATIC_LOCK_AT = 10;
const FIRST_DYNAMIC_PAGE = 0x10;
/** The lock bits that bits 0, 1 and 2 of the static lock freeze. */
const STATIC_GROUPS = [0x0008, 0x03f0, 0xfc00];

/** A Type 2 chip's lock bits. Each call takes the memory whose bits are in force. */
export class Locks {
  private readonly grouped: boolean;
  /** An NTAG203 or Ultralight C. */
  private readonly isCounting: boolean;

  constructor(
    private readonly product: Type2Product,
    quirks: CardQuirks,
  ) {
    this.isCounting = product.family === 'counting' || product.family === 'ultralight-c';
    this.grouped = this.isCounting && quirks.dynamicLockBits === 'grouped';
  }

  isLocked(memory: Buffer, page: number): boolean {
    if (page < FIRST_DYNAMIC_PAGE) {
      return page >= 3 && ((memory.readUInt16LE(STATIC_LOCK_AT) >> page) & 1) === 1;
    }
    const lock = this.product.dynamicLock;
    if (!lock || page === lock.page) return false;
    const bits = memory.readUInt16LE(lock.page * 4);
    if (page > lock.page) {
      // The counter, AUTH0, AUTH1 and the key, on the chips that keep them above the lock page.
      return this.isCounting && ((bits >> Math.min(11 + page - lock.page, 15)) & 1) === 1;
    }
    const group = Math.floor((page - FIRST_DYNAMIC_PAGE) / lock.pagesPerBit);
    return ((bits >> (this.grouped ? group + 1 + Math.floor(group / 3) : group)) & 1) === 1;
  }

  /** For a page whose bits can only be set: those that a write may set now, lowest byte first. */
  settableBits(memory: Buffer, page: number): number | undefined {
    if (page === 3) return 0xffffffff;
    if (page === 2) {
      const freezing = memory.readUInt8(STATIC_LOCK_AT);
      const frozen = STATIC_GROUPS.reduce(
        (all, bits, n) => all | ((freezing >> n) & 1 ? bits : 0),
        0,
      );
      return ~frozen << 16;
    }
    if (page !== this.product.dynamicLock?.page) return undefined;
    if (!hasPassword(this.product)) {
      const freezing = this.grouped ? memory.readUInt8(page * 4) & 0x11 : 0;
      return 0xffff & ~(freezing * 0b1110);
    }
    const freezing = memory.readUInt8(page * 4 + 2);
    let frozen = 0;
    for (let bit = 0; bit < 8; bit++) if ((freezing >> bit) & 1) frozen |= 0b11 << (2 * bit);
    return 0xffffff & ~frozen;
  }
}
