import { parseChoice } from '../formats/numbers';
import type { Secret } from '../keys/key-store';
import type { Answer, Frame } from './frames';
import type { LowPowerDetection } from './low-power';

/**
 * A chip's own commands, beside what the protocols need. Every part is optional, and asking for one
 * that a chip lacks is UNSUPPORTED. Each call checks its ranges before it touches the chip, and
 * leaves the driver ready for the next frame. The reader halts the selected card beforehand.
 */
export interface ChipControl {
  /** Facts beyond `ChipInfo`, as plain JSON: a serial number, a firmware version. */
  describe?(): Promise<Record<string, string | number | boolean>>;
  readonly registers?: RegisterControl;
  readonly eeprom?: EepromControl;
  /** Saves MIFARE Classic keys in consecutive slots. */
  storeKeys?(firstSlot: number, keys: readonly Buffer[]): Promise<void>;
  loadKey?(secret: Secret): Promise<void>;
  /** Throws READER_OFFLINE if the chip is gone or has reset. Leaves the field alone. */
  checkHealth?(): Promise<void>;
  /** Resets the chip and sets it up as on connecting, with the field off. */
  reset?(): Promise<void>;
  /** Keeps the chip's settings, but leaves the field off. */
  selfTest?(): Promise<SelfTest>;
  readonly gain?: GainControl;
  readonly lowPower?: LowPowerDetection;
  /** Where the manual's configuration items lie in this chip's registers. */
  readonly fields?: Readonly<Partial<Record<string, RegisterField>>>;
  transmit?(frame: Frame): Promise<void>;
  /** Listens without sending. The frame has no data. */
  receive?(frame: Frame): Promise<Answer>;
  loadRegisters?(address: number, firstRegister: number, count: number): Promise<void>;
  loadProtocol?(rx: number, tx: number): Promise<void>;
  /** Puts back the framing that `loadRegisters` and `loadProtocol` have changed. */
  restoreProtocol?(): Promise<void>;
  /** At most 255 bytes. */
  random?(count: number): Promise<Buffer>;
  /** CRC_A, low byte first. */
  crc?(data: Buffer): Promise<Buffer>;
  readonly buffer?: BufferControl;
}

export interface SelfTest {
  /** `unknown` where no reference is published for the chip's version. */
  readonly result: 'passed' | 'failed' | 'unknown';
  readonly data: Buffer;
}

/** The receiver's gain, in dB. */
export const GAINS = [18, 23, 33, 38, 43, 48] as const;
export type Gain = (typeof GAINS)[number];

export function parseGain(value: unknown): Gain {
  const text = typeof value === 'string' ? value.replace(/db\s*$/i, '') : value;
  const word = typeof text === 'number' ? String(text) : text;
  return Number(parseChoice(word, 'The gain (dB)', GAINS.map(String))) as Gain;
}

export interface GainControl {
  read(): Promise<Gain>;
  write(gain: Gain): Promise<void>;
}

export interface RegisterField {
  readonly register: number;
  readonly mask: number;
  /** For a switch: the bits that mean on. Without it, the field holds a number. */
  readonly on?: number;
}

/** The PN512 family's 25 bytes of internal memory. */
export interface BufferControl {
  read(): Promise<Buffer>;
  write(data: Buffer): Promise<void>;
  /** Overwrites the first 10 bytes, and gives them. */
  generateId(): Promise<Buffer>;
}

export interface RegisterControl {
  /** The highest address. The caller keeps to it. */
  readonly last: number;
  /** Refuses the FIFO with PROTECTED, since keys pass through it. */
  read(register: number): Promise<number>;
  /** Refuses with PROTECTED the registers that the driver cannot work without. */
  write(register: number, value: number): Promise<void>;
}

export interface EepromControl {
  /** In bytes. The caller keeps within it. */
  readonly size: number;
  readonly pageSize: number;
  /** Refuses the key area with ACCESS_DENIED. */
  read(address: number, count: number): Promise<Buffer>;
  /** Refuses, before the first write, what is read-only or, unless allowed, dangerous. */
  write(address: number, data: Buffer, allowDangerous: boolean): Promise<void>;
}
