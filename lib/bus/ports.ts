/**
 * What carries bytes to a chip: a Linux device or the simulator. A port knows nothing of registers.
 * A port that has failed or is closed rejects with READER_OFFLINE.
 */
export type Port = SpiPort | SerialPort | I2cPort | ParallelPort;

/** The bytes of one chip select. */
export interface SpiFrame {
  readonly send: Buffer;
  /** Time to let pass after the bytes, before chip select rises. At most 65,535. */
  readonly delayMicros?: number;
}

export interface SpiPort {
  readonly kind: 'spi';
  /** One bus call in mode 0, MSB first. Gives, for each frame, as many bytes as it sent. */
  transfer(frames: readonly SpiFrame[]): Promise<Buffer[]>;
  /** Saves the work of laying a transfer out, where it is made again and again. */
  prepare?(frames: readonly SpiFrame[]): PreparedTransfer;
  close(): Promise<void>;
}

/** Makes the transfer once more. The buffers that it gave before are overwritten. */
export type PreparedTransfer = () => Promise<Buffer[]>;

/** Linux's spidev, below a port: each transfer is one call, and fails with the system's error. */
export type SpiDevice = Required<Pick<SpiPort, 'prepare' | 'close'>>;

/** 8N1, no flow control. */
export interface SerialPort {
  readonly kind: 'uart';
  write(bytes: Buffer): Promise<void>;
  /** Gives `count` bytes as soon as they are there, or those that came within `timeoutMs`. */
  read(count: number, timeoutMs: number): Promise<Buffer>;
  /** Forgets bytes that have come in and were not read. */
  discardInput(): void;
  setBaudRate(baud: number): Promise<void>;
  close(): Promise<void>;
}

/**
 * Bound to one address. Each call is one transaction, from START to STOP. One that breaks off
 * rejects with an `I2cGlitch`: only the caller knows whether `retryingGlitches` is safe.
 */
export interface I2cPort {
  readonly kind: 'i2c';
  write(bytes: Buffer): Promise<void>;
  read(count: number): Promise<Buffer>;
  close(): Promise<void>;
}

/** A chip's parallel port, with all six address lines. Linux has no device for one. */
export interface ParallelPort {
  readonly kind: 'parallel';
  read(register: number): Promise<number>;
  write(register: number, value: number): Promise<void>;
  close(): Promise<void>;
}

/** An output wired to the chip's reset or power-down pin. It holds its level until closed. */
export interface ResetLine {
  drive(high: boolean): Promise<void>;
  close(): Promise<void>;
}
