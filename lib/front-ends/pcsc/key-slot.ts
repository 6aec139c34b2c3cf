import { dataOf, readerCommand } from './commands';
import type { Dialect } from './dialects';
import type { Slot } from './slot';

const [VOLATILE, LASTING] = [0x00, 0x20];
const KEY_CODES = { A: 0x60, B: 0x61 };
const NO_KEY = Buffer.alloc(6);

type Place = readonly [memory: number, number: number];

const loadKey = (place: Place, key: Buffer): Buffer => readerCommand([0x82, ...place], key);

function placesOf({ otherKeyPlace }: Dialect, keyCode: number): Place[] {
  const others = { lasting: [LASTING, 0], 'by-type': [VOLATILE, keyCode] } as const;
  return [[VOLATILE, 0], ...(otherKeyPlace ? [others[otherKeyPlace]] : [])];
}

/** A Classic key goes through a place in the reader, where any program can use it until it is wiped. */
export class KeySlot {
  /** Where a key may still be, by name. This outlasts a connection. */
  private readonly used = new Map<string, Place>();

  /** Gives the answer to the login, if it got that far. */
  async logIn(
    slot: Slot,
    dialect: Dialect,
    { block, keyType, key }: { block: number; keyType: 'A' | 'B'; key: Buffer },
  ): Promise<Buffer | 'took-no-key' | undefined> {
    const keyCode = KEY_CODES[keyType];
    try {
      for (const place of placesOf(dialect, keyCode)) {
        const wasUsed = this.used.has(String(place));
        this.used.set(String(place), place);
        const answer = await slot.send(loadKey(place, key), false);
        if (!answer) return undefined;
        if (dataOf(answer)) {
          return await slot.send(readerCommand([0x86, 0, 0], [1, 0, block, keyCode, place[1]]));
        }
        if (!wasUsed) this.used.delete(String(place));
      }
      return 'took-no-key';
    } finally {
      await this.wipe(slot);
    }
  }

  /** Most readers take no command while they have no card, so it may have to wait for the next. */
  async wipe(slot: Slot): Promise<void> {
    for (const [name, place] of this.used) {
      const answer = await slot.sendToReader(loadKey(place, NO_KEY));
      // A reader that has a card and refuses this place has never taken a key there.
      if (dataOf(answer) ?? (answer && slot.selection)) this.used.delete(name);
    }
  }
}
