import { dataOf, readerCommand } from './commands';
import type { Dialect } from './dialects';
import type { Slot } from './slot';

const [VOLATILE, LASTING] = [0x00, 0x20];
export const KEY_NUMBER = 0;
const NO_KEY = Buffer.alloc(6);

const loadKey = (place: number, key: Buffer): Buffer =>
  readerCommand([0x82, place, KEY_NUMBER], key);

/** The reader's place for a Classic key, which any program can use. It outlasts a connection. */
export class KeySlot {
  /** Where a key may still be. */
  private readonly used = new Set<number>();

  /** Undefined if the reader takes no key. */
  async withKey<T>(
    slot: Slot,
    dialect: Dialect,
    key: Buffer,
    logIn: () => Promise<T>,
  ): Promise<T | undefined> {
    try {
      for (const place of dialect.mayNeedLastingKey ? [VOLATILE, LASTING] : [VOLATILE]) {
        const wasUsed = this.used.has(place);
        this.used.add(place);
        const answer = await slot.send(loadKey(place, key), false);
        if (!answer) break;
        if (dataOf(answer)) return await logIn();
        if (!wasUsed) this.used.delete(place);
      }
      return undefined;
    } finally {
      await this.wipe(slot);
    }
  }

  /** Most readers take no command while they have no card, so it may have to wait for the next. */
  async wipe(slot: Slot): Promise<void> {
    for (const place of this.used) {
      if (dataOf(await slot.sendToReader(loadKey(place, NO_KEY)))) this.used.delete(place);
    }
  }
}
