import type { AirStart, AirTechnology } from '../air';
import { CARRIER_MHZ } from './countdown';
import type { Crc } from './line-coding';

/** What a family's registers say about the next frame to send. */
export interface TxSettings {
  readonly technology: AirTechnology;
  readonly kbps: number;
  /** False when modulation, coding or symbols are not the technology's. */
  readonly wellFormed: boolean;
  readonly start?: AirStart;
  /** Each FIFO byte goes out from its top bit, so a partial one gives its high bits. */
  readonly topBitFirst?: boolean;
  readonly parity: boolean;
  readonly crc?: Crc;
  /** 0 is a whole byte. */
  readonly lastBits: number;
  /** False sends only the start and stop symbols. */
  readonly sendsData: boolean;
  /** The least time since the last frame. */
  readonly guardMicros: number;
  readonly guardFrom: 'sent' | 'received';
}

/** What a family's registers say about the next frame to receive. */
export interface RxSettings {
  readonly technology: AirTechnology;
  readonly kbps: number;
  /** False when the receiver is off or set up for no known signal. */
  readonly working: boolean;
  readonly parity: boolean;
  readonly crc?: Crc;
  /** The one `tuning` of a heard frame that it can follow. It then fills each byte from the top. */
  readonly tuning?: string;
  readonly keepsCrc: boolean;
  /** The bit of the first FIFO byte that takes the first bit received. */
  readonly align: number;
  readonly valuesAfterCollision: boolean;
  readonly detectsCollisions: boolean;
  /** Shorter frames are dropped, and the receiver listens on. */
  readonly minBits: number;
  readonly deafMicros: number;
}

/** The rates are the carrier divided by powers of two; 26, 106 and so on are their round names. */
export function bitMicros(kbps: number): number {
  return 128 / CARRIER_MHZ / 2 ** Math.round(Math.log2(kbps / 106));
}

/** Whether a card takes a Miller pause of `width + 1` carrier periods. */
export function pauseFits(width: number, kbps: number): boolean {
  const share = (width + 1) / CARRIER_MHZ / bitMicros(kbps);
  return share > 0.12 && share <= 0.5;
}
