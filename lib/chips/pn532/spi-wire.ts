import type { SpiPort } from '../../bus/ports';
import type { Clock } from '../../clock';
import { ACK, LONGEST_FRAME, type Parsed, parseFrame } from './frames';
import { type Expectation, pollUntilReady, WAKE_MS, type Wire } from './wire';

const WRITE = 0x01;
const READ_STATUS = 0x02;
const READ = 0x03;
const READY = 0x01;
/** Real boards need this long before the first look at the status. */
const AFTER_WRITE_MICROS = 1000;

function reverseBits(byte: number): number {
  const nibbles = (byte >> 4) | (byte << 4);
  const pairs = ((nibbles & 0xcc) >> 2) | ((nibbles & 0x33) << 2);
  return ((pairs & 0xaa) >> 1) | ((pairs & 0x55) << 1);
}

/** The chip sends the least significant bit first, which a Raspberry Pi cannot do in hardware. */
export class SpiWire implements Wire {
  readonly refetches = false;
  readonly slowestMs = 0;

  constructor(
    private readonly port: SpiPort,
    private readonly clock: Clock,
  ) {}

  async abort(): Promise<void> {
    await this.wake();
    await this.send(ACK);
  }

  async wake(): Promise<void> {
    await this.transfer(READ_STATUS, Buffer.alloc(1), WAKE_MS * 1000);
  }

  async send(frame: Buffer): Promise<void> {
    await this.transfer(WRITE, frame, AFTER_WRITE_MICROS);
  }

  async receive(expectation: Expectation): Promise<Parsed | undefined> {
    if (!(await pollUntilReady(this.clock, expectation, () => this.isReady()))) return undefined;
    const bytes = (await this.transfer(READ, Buffer.alloc(expectation.length))).subarray(1);
    const parsed = parseFrame(bytes);
    if (parsed.kind === 'frame' || parsed.kind === 'ack' || !(await this.isReady())) return parsed;
    // The chip stays ready until all of a frame is read. The rest starts during the operation byte.
    const rest = await this.transfer(READ, Buffer.alloc(LONGEST_FRAME));
    return parseFrame(parsed.kind === 'garbled' ? rest : Buffer.concat([bytes, rest]));
  }

  private async isReady(): Promise<boolean> {
    const status = (await this.transfer(READ_STATUS, Buffer.alloc(1))).readUInt8(1);
    return status !== 0xff && (status & READY) !== 0;
  }

  private async transfer(operation: number, bytes: Buffer, delayMicros = 0): Promise<Buffer> {
    const send = Buffer.from([operation, ...bytes].map(reverseBits));
    const [received = send] = await this.port.transfer([{ send, delayMicros }]);
    return Buffer.from(received.map(reverseBits));
  }
}
