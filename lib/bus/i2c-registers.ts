import { type Clock, sleep } from '../clock';
import { I2cGlitch, retryingGlitches } from './i2c-glitch';
import type { I2cPort } from './ports';
import type { Access, I2cDialect, RegisterBus } from './register-bus';

const IDLE = 0x00;

/**
 * Only the FIFO is accessed in bursts: at any other register one family moves on to the next,
 * and the other stays. What broke off is done again unless it moves FIFO bytes or starts a command.
 */
export class I2cRegisters implements RegisterBus {
  readonly kind = 'i2c';
  readonly batches = false;

  constructor(
    private readonly port: I2cPort,
    private readonly dialect: I2cDialect,
    private readonly clock: Clock,
  ) {}

  async run(accesses: readonly Access[]): Promise<Buffer> {
    const values: Buffer[] = [];
    for (const access of accesses) {
      if ('read' in access) values.push(await this.read(access.read, access.count));
      else if ('write' in access) await this.write(access.write, Array.from(access.bytes));
      else await sleep(this.clock, access.pauseMicros / 1000);
    }
    return Buffer.concat(values);
  }

  async restartChip(register: number, value: number, settleMs: number): Promise<void> {
    await this.pointAt(register);
    // The reset may swallow the last acknowledge, which looks like a write that was not heard.
    for (let attempt = 0, isSure = false; attempt < 2 && !isSure; attempt++) {
      try {
        await this.port.write(Buffer.of(register, value));
        isSure = true;
      } catch (error) {
        if (!(error instanceof I2cGlitch)) throw error;
      }
      await sleep(this.clock, settleMs);
    }
  }

  release(): Promise<void> {
    return Promise.resolve();
  }

  private async read(register: number, count: number): Promise<Buffer> {
    if (register === this.dialect.fifoRegister) {
      await this.pointAt(register);
      return this.port.read(count);
    }
    const values: Buffer[] = [];
    while (values.length < count) {
      const readOnce = async (): Promise<Buffer> => {
        await this.port.write(Buffer.of(register));
        return this.port.read(1);
      };
      values.push(await retryingGlitches(this.clock, readOnce));
    }
    return Buffer.concat(values);
  }

  private async write(register: number, bytes: readonly number[]): Promise<void> {
    if (register === this.dialect.fifoRegister) {
      await this.port.write(Buffer.of(register, ...bytes));
      return;
    }
    for (const value of bytes) {
      const writeOnce = (): Promise<void> => this.port.write(Buffer.of(register, value));
      const mayStart = value !== IDLE && this.dialect.startRegisters.includes(register);
      await (mayStart ? writeOnce() : retryingGlitches(this.clock, writeOnce));
    }
  }

  private pointAt(register: number): Promise<void> {
    return retryingGlitches(this.clock, () => this.port.write(Buffer.of(register)));
  }
}
