import type { Port } from './ports';

/** Several bytes go to, or come from, the same register: that is for the FIFO. */
export type Access =
  | { readonly write: number; readonly bytes: ArrayLike<number> }
  | { readonly read: number; readonly count: number }
  | { readonly pauseMicros: number };

export const write = (register: number, value: number): Access => ({
  write: register,
  bytes: [value],
});
export const writeAll = (register: number, bytes: ArrayLike<number>): Access => ({
  write: register,
  bytes,
});
export const read = (register: number, count = 1): Access => ({ read: register, count });
export const pause = (micros: number): Access => ({ pauseMicros: Math.ceil(micros) });

/** A chip's registers, whichever wire leads to them. */
export interface RegisterBus {
  readonly kind: Port['kind'];
  /** True where a batch is one call, so that one more read in it costs next to nothing. */
  readonly batches: boolean;
  /** Does the accesses in order. Gives all bytes read, end to end. */
  run(accesses: readonly Access[]): Promise<Buffer>;
  /**
   * Where a batch can be made again at next to no cost. The function makes it, and says whether it
   * has read these `values` again.
   */
  prepare?(accesses: readonly Access[], values: Buffer): () => Promise<boolean>;
  /** Makes a write that restarts the chip, waits `settleMs`, and brings the wire back into step. */
  restartChip(register: number, value: number, settleMs: number): Promise<void>;
  /** Leaves the wire as the next program expects to find it. Does not close the port. */
  release(): Promise<void>;
}

/** How a chip family frames register accesses. */
export interface Dialect {
  /** Reading it changes nothing. */
  readonly harmlessRegister: number;
  spiWriteAddress(register: number): number;
  spiReadAddress(register: number, isFirst: boolean): number;
  readonly uart?: UartDialect;
  readonly i2c?: I2cDialect;
}

export interface I2cDialect {
  readonly fifoRegister: number;
  /** Writing anything but 0 to these may start a command or a frame. */
  readonly startRegisters: readonly number[];
}

export interface UartDialect {
  readonly baudAfterReset: number;
  readonly speedRegister: number;
}
