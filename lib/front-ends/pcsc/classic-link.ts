import { unsupported } from '../../errors';
import { decodeAccessBits } from '../../formats/access-bits';
import { rightsOf, type SectorRights } from '../../formats/access-rights';
import {
  accessGroupOf,
  isTrailer,
  sectorOf,
  TRAILER_FIELDS,
  trailerOf,
} from '../../formats/classic-layout';
import type { ClassicKey, ClassicLink, ValueCommand } from '../../links/classic';
import type { Commit } from '../../links/commit';
import { isLacking, isSuccess, statusWordOf, updateBinary } from './commands';
import type { Dialect } from './dialects';
import type { KeySlot } from './key-slot';
import { changeMemory, LikelyRefusal, noAnswer, readMemory } from './memory';
import type { Selection, Slot } from './slot';
import { calculationOf } from './values';

/**
 * A reader does not say whether a change failed before the card wrote or after. So the access bits
 * are read first, and a change that they forbid is refused here, where another key can be tried.
 */
export class PcscClassic implements ClassicLink {
  /** Each refusal costs a power cycle, so many passes over the keys would take seconds. */
  readonly isSlowToRefuse = false;

  constructor(
    private readonly uid: Buffer,
    private readonly slot: Slot,
    private readonly dialect: Dialect,
    private readonly keySlot: KeySlot,
  ) {}

  get login(): Selection['login'] {
    const { selection } = this.slot;
    return selection?.uid.equals(this.uid) ? selection.login : undefined;
  }

  async logIn(block: number, key: ClassicKey): Promise<boolean> {
    const { slot, uid } = this;
    if (!('bytes' in key.secret)) {
      throw unsupported('A USB reader has no key slots. Give the key as hex in the key store.');
    }
    this.forgetLogin();
    const selection = await slot.select(uid);
    const login = { block, keyType: key.keyType, key: key.secret.bytes };
    const answer = await this.keySlot.logIn(slot, this.dialect, login);
    const word = Buffer.isBuffer(answer) ? statusWordOf(answer) : undefined;
    if (isSuccess(word) && slot.selection === selection) {
      selection.login = { ...key, block };
      return true;
    }
    slot.noteFailure();
    await slot.select(uid); // A card that has gone fails in the same way.
    if (answer === 'took-no-key' || isLacking(word)) {
      throw unsupported('This reader cannot log in to a MIFARE Classic.');
    }
    if (word === undefined || isSuccess(word)) throw noAnswer();
    return false;
  }

  forgetLogin(): void {
    const { selection } = this.slot;
    if (selection) selection.login = undefined;
  }

  deselect(): Promise<void> {
    this.slot.deselect();
    return Promise.resolve();
  }

  async requirePresent(): Promise<void> {
    await this.slot.select(this.uid);
  }

  read(block: number): Promise<Buffer> {
    return readMemory(this.slot, block);
  }

  async write(block: number, data: Buffer): Promise<Commit> {
    await this.requireRights(({ data: groups, trailer }) => [
      isTrailer(block)
        ? `${trailer.changeKeys} ${trailer.changeRules}`
        : groups[accessGroupOf(block)]?.write,
    ]);
    return changeMemory(this.slot, updateBinary(block, data), 'write to this card');
  }

  async calculate(
    command: ValueCommand,
    block: number,
    amount: number,
    target: number,
  ): Promise<Commit> {
    const send = calculationOf({ command, block, amount, target }, this.dialect);
    await this.requireRights(({ data }) => [
      data[accessGroupOf(block)]?.[command === 'increment' ? command : 'decrement'],
      data[accessGroupOf(target)]?.decrement,
    ]);
    return send(this.slot);
  }

  personalizeUid(): Promise<Commit> {
    return Promise.reject(unsupported("A USB reader cannot personalise a card's UID."));
  }

  powerCycle(): Promise<void> {
    return this.deselect();
  }

  private async requireRights(
    needed: (rights: SectorRights) => (string | undefined)[],
  ): Promise<void> {
    const { login } = this;
    if (!login) throw noAnswer();
    if (!login.rights) {
      const trailer = await this.read(trailerOf(sectorOf(login.block)));
      const conditions = decodeAccessBits(trailer.subarray(...TRAILER_FIELDS.accessBits));
      login.rights = conditions && rightsOf(conditions);
    }
    const { rights, keyType } = login;
    if (rights && needed(rights).every((who) => who?.includes(keyType))) return;
    this.forgetLogin();
    throw new LikelyRefusal();
  }
}
