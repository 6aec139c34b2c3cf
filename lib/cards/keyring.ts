import type { ClassicKey } from '../links/classic';
import { isSameKey } from './classic/keys';
import { DesfireKeyring } from './desfire/keyring';
import { TagKeyring } from './type2/tag-keys';

/** The keys that go with one visit of a card. */
export class Keyring {
  readonly tag = new TagKeyring();
  readonly desfire = new DesfireKeyring();
  /** A secret has been written to its data area, which the trace must therefore hide. */
  holdsSecret = false;
  /** Left by authentications for later jobs, latest first. */
  #left: ClassicKey[] = [];
  /** What last opened each sector. It only sets the order in which a job tries its own keys. */
  readonly #proven = new Map<number, ClassicKey>();

  get left(): readonly ClassicKey[] {
    return this.#left;
  }

  leave(keys: readonly ClassicKey[]): void {
    this.#left = [...keys, ...this.#left.filter((old) => !keys.some((key) => isSameKey(key, old)))];
  }

  provenFor(sector: number): ClassicKey | undefined {
    return this.#proven.get(sector);
  }

  prove(sector: number, key: ClassicKey): void {
    this.#proven.set(sector, key);
  }

  clear(): void {
    this.#left = [];
    this.#proven.clear();
    this.desfire.clear();
    this.tag.leave(undefined); // A password that failed stays barred, even after a halt.
  }
}
