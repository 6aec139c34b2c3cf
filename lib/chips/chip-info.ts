import { unsupported } from '../errors';
import type { Technology } from '../formats/technologies';

export interface ChipInfo {
  readonly name: string;
  readonly version: number;
  readonly technologies: readonly Technology[];
  /** The most bytes in one frame, either way. A CRC counts, unless the frame is native. */
  readonly frameSize: number;
  /** Its bus is fast enough to take a longer answer out of the FIFO while that arrives. */
  readonly drainsFifo?: boolean;
  /** Where the driver does not reach each technology's highest bit rate. */
  readonly maxKbps?: number;
  /** The chip mishandles anticollision frames that end in seven bits. */
  readonly avoidsSevenBits?: boolean;
  /** Its answers on the bus can hold more than was asked for, so a trace hides them. */
  readonly hasFirmware?: boolean;
  /** The chip has ISO 18000-3 mode 3, but its bus cannot keep that deadline. */
  readonly isTooSlowForMode3?: boolean;
  /** Something odd that does not stop the chip from working. */
  readonly warning?: string;
}

/** Gives the part, or says that this chip has no such thing. */
export function supported<Part>(part: Part | undefined, { name }: ChipInfo, what: string): Part {
  if (part !== undefined) return part;
  throw unsupported(`The ${name.toUpperCase()} has no ${what}.`);
}
