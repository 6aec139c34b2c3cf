import type { Scheme } from './authenticate';
import type { Candidate } from './stored-keys';

export interface LeftKey {
  readonly application: number;
  readonly keyNumber: number;
  readonly scheme?: Scheme;
  readonly key: Candidate;
  /** What the card stated under this key. */
  readonly provenUid?: Buffer;
}

/** What authentications have left for the later jobs of a visit: one key for each application. */
export class DesfireKeyring {
  readonly #left = new Map<number, LeftKey>();

  get all(): LeftKey[] {
    return [...this.#left.values()];
  }

  of(application: number): LeftKey | undefined {
    return this.#left.get(application);
  }

  leave(key: LeftKey): void {
    this.#left.set(key.application, key);
  }

  clear(): void {
    this.#left.clear();
  }
}
