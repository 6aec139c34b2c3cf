import { type Access, write } from '../bus/register-bus';
import type { RegisterChip } from './register-chip';

/** A register chip's Crypto1 unit. While it is on, the chip enciphers every frame. */
export class Cipher {
  private mayBeOn = false;
  private readonly switchOff: Access;

  /** `idle` ends the running command, and `register` holds the unit's flag. */
  constructor(
    private readonly chip: RegisterChip,
    private readonly idle: Access,
    register: number,
  ) {
    this.switchOff = write(register, 0);
  }

  /** Before a login, which may switch it on whatever its outcome. */
  expectOn(): void {
    this.mayBeOn = true;
  }

  async stop(): Promise<void> {
    if (!this.mayBeOn) return;
    this.mayBeOn = false;
    await this.chip.run([this.idle, this.switchOff]);
  }

  /** Outside a login, only a wrong bit can have switched it on. */
  async mend(): Promise<void> {
    if (!this.mayBeOn) await this.chip.run([this.switchOff]);
  }
}
