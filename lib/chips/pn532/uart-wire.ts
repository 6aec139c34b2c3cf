import type { SerialPort } from '../../bus/ports';
import { type Clock, sleepUntil } from '../../clock';
import { ACK, LONGEST_FRAME, type Parsed, parseFrame } from './frames';
import { type Expectation, WAKE_MS, type Wire } from './wire';

/** By the code that SetSerialBaudRate takes. */
export const BAUD_RATES = [9600, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800, 921_600];
export const BAUD_AFTER_RESET = 115_200;

/** Real boards miss a command that follows a response sooner. */
const AFTER_RESPONSE_MS = 1;
/** A USB adapter may hold the rest of a frame back this long. */
const GAP_MS = 40;
/** A host that stalls can use up a wait before it has even sent the command, so waits come in parts. */
const PARTS_OF_A_WAIT = 3;

export class UartWire implements Wire {
  readonly refetches = true;
  readonly slowestMs = 400;
  private lastSent = 0;
  private quietUntil = -Infinity;

  constructor(
    private readonly port: SerialPort,
    private readonly clock: Clock,
    private baud: number,
  ) {}

  async setBaudRate(baud: number): Promise<void> {
    if (baud !== this.baud) await this.port.setBaudRate(baud);
    this.baud = baud;
  }

  /** The zeros end any frame that was cut short. */
  async abort(): Promise<void> {
    const bytes = Buffer.concat([this.wakeSignal(LONGEST_FRAME), ACK]);
    const sentAt = this.clock.now() + this.sendingMs(bytes.length);
    await this.port.write(bytes);
    // Takes away whatever the chip still had to say.
    await this.port.read(2 * LONGEST_FRAME, Math.max(sentAt - this.clock.now(), 0) + WAKE_MS);
  }

  async wake(): Promise<void> {
    const signal = this.wakeSignal(0);
    this.port.discardInput();
    await this.port.write(signal);
  }

  async send(frame: Buffer): Promise<void> {
    await sleepUntil(this.clock, this.quietUntil);
    this.lastSent = frame.length;
    await this.port.write(frame);
  }

  async receive({ limitMs }: Expectation): Promise<Parsed | undefined> {
    // A write may return while its bytes are still on their way.
    let waitMs = limitMs + this.sendingMs(this.lastSent);
    let bytes = Buffer.alloc(0);
    let parsed = parseFrame(bytes);
    while (parsed.kind === 'incomplete' && bytes.length < 2 * LONGEST_FRAME) {
      const more = await this.read(parsed.missing, waitMs + this.sendingMs(parsed.missing));
      bytes = Buffer.concat([bytes, more]);
      // Zeros alone are the end of the frame before.
      const hasBegun = bytes.some((byte) => byte !== 0);
      if (more.length < parsed.missing) return hasBegun ? { kind: 'garbled' } : undefined;
      if (hasBegun) waitMs = GAP_MS;
      parsed = parseFrame(bytes);
    }
    // The frame's last byte is still to come.
    this.quietUntil = this.clock.now() + this.sendingMs(1) + AFTER_RESPONSE_MS;
    return parsed.kind === 'incomplete' ? { kind: 'garbled' } : parsed;
  }

  private async read(count: number, waitMs: number): Promise<Buffer> {
    let bytes = Buffer.alloc(0);
    for (let part = 0; part < PARTS_OF_A_WAIT && bytes.length < count; part++) {
      const more = await this.port.read(count - bytes.length, waitMs / PARTS_OF_A_WAIT);
      bytes = Buffer.concat([bytes, more]);
    }
    return bytes;
  }

  /** The zeros fill the time that the chip needs to wake. */
  private wakeSignal(leastZeros: number): Buffer {
    const zeros = Math.max(leastZeros, Math.ceil(WAKE_MS / this.sendingMs(1)));
    return Buffer.concat([Buffer.of(0x55, 0x55), Buffer.alloc(zeros)]);
  }

  private sendingMs(bytes: number): number {
    return (bytes * 10_000) / this.baud;
  }
}
