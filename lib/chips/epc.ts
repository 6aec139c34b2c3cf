import type { Port } from '../bus/ports';
import { type NfcError, unsupported } from '../errors';
import type { Answer, Frame } from './frames';

/** The first two are ISO 18000-3 mode 3's, the others ICODE EPC/UID's. */
export type StartSymbol = 'preamble' | 'frame-sync' | 'short' | 'close-slot';

/** The top bit goes first, so a partial byte has its valid bits at the top. It holds its own CRC. */
export interface EpcFrame extends Frame {
  readonly crc: 'none';
  readonly start: StartSymbol;
}

/** The part of a chip that speaks ISO 18000-3 mode 3 and ICODE EPC/UID. */
export interface EpcModem {
  /**
   * Sends the frames in one bus call, each as soon as the answer before it must have ended, so that
   * the host's scheduler has no say in between. Only the last answer may be longer than expected.
   */
  sendChain(frames: readonly EpcFrame[]): Promise<Answer[]>;
}

const LEAST_SPI_HZ = 1_000_000;

/** Between an answer and the next frame lie some 16 register accesses. */
export const keepsUpWithMode3 = (wire: Port['kind'], speed: number): boolean =>
  wire === 'spi' && speed >= LEAST_SPI_HZ;

export function tooSlowForMode3(): NfcError {
  return unsupported(
    'This bus is too slow for ISO 18000-3 mode 3, whose tags wait only 1.2 ms for the reader. Connect the chip by SPI at 1 MHz or more, with short wires, or untick that technology.',
  );
}
