import { concat } from '../desfire/crypto';
import type { NewApplication } from '../desfire/desfire';
import type { DesfireKey } from '../desfire/keys';
import { diversify } from './diversify';

// Cards in people's pockets hold all of this. A change needs a new LAYOUT beside this one.
const LAYOUT = 1;
const SYSTEM = Buffer.from('NFC door');

/** The five keys of the application by their numbers, and then a DESFire's own master key. */
export const SLOT = { admin: 0, proof: 1, lookup: 2, card: 5 } as const;
export const APPLICATION_SLOTS = [0, 1, 2, 3, 4];
const MARKS = 0xff;

export const APPLICATION = 0x444f52;
/** A DESFire's application, made like the one that an NTAG 424 DNA is born with. */
export const APPLICATION_SHAPE = {
  keyType: 'aes',
  keyCount: APPLICATION_SLOTS.length,
  settings: {
    masterKeyChangeable: true,
    freeListing: true,
    freeCreation: false,
    settingsChangeable: true,
    changeKey: SLOT.admin,
  },
} as const satisfies NewApplication;

export const UID_BYTES = 7;
const EVERY_CARD = Buffer.alloc(UID_BYTES);
/** Clear of the factory's 0, and of the low versions that other systems count with. */
const LOWEST_MARK = 16;

/** All that one master key puts on cards. */
export class MasterKey {
  readonly #bytes: Buffer;
  readonly #marks: Buffer;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
    this.#marks = this.derive(EVERY_CARD, MARKS);
  }

  /**
   * The version that the key in this slot is given. Anyone can read versions, so they tell this
   * master key's cards from all others without a login that could fail. They prove nothing.
   */
  mark(slot: number): number {
    return LOWEST_MARK + (this.#marks.readUInt8(slot) % (256 - LOWEST_MARK));
  }

  /** The lookup key is the same on every card, since it serves to learn a hidden UID. */
  key(slot: number, uid: Buffer = EVERY_CARD): DesfireKey {
    const bytes = this.derive(slot === SLOT.lookup ? EVERY_CARD : uid, slot);
    return { type: 'aes', bytes, version: this.mark(slot) };
  }

  private derive(uid: Buffer, slot: number): Buffer {
    return diversify(this.#bytes, concat(uid, Buffer.of(slot), SYSTEM, Buffer.of(LAYOUT)));
  }
}
