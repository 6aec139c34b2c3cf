import { I2cGlitch, retryingGlitches } from '../../bus/i2c-glitch';
import type { I2cPort } from '../../bus/ports';
import { type Clock, sleep, sleepUntil } from '../../clock';
import { ACK, type Parsed, parseFrame } from './frames';
import { type Expectation, pollUntilReady, WAKE_MS, type Wire } from './wire';

const READY = 0x01;
/** The chip refuses its address for 1.3 ms after a response. */
const AFTER_RESPONSE_MS = 1.4;
const WRITE_ATTEMPTS = 8;
/** After a write that broke off: how long to look for the ACK, in case all of it has arrived. */
const LOOK_MS = { repeatable: 0, once: 15 };
const RETRY_PAUSE_MS = 1;

function unlessGlitch<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => {
    if (error instanceof I2cGlitch) return undefined;
    throw error;
  });
}

/**
 * Every read starts with a status byte. Transactions break off now and then: the chip refuses its
 * address while busy, and a Raspberry Pi mishandles its stretching of the clock.
 */
export class I2cWire implements Wire {
  readonly refetches = true;
  readonly slowestMs = 0;
  private quietUntil = -Infinity;

  constructor(
    private readonly port: I2cPort,
    private readonly clock: Clock,
  ) {}

  async abort(): Promise<void> {
    await retryingGlitches(this.clock, () => this.port.write(ACK));
    await sleep(this.clock, WAKE_MS);
  }

  /** Its address wakes it. */
  async wake(): Promise<void> {
    await this.isReady();
    await sleep(this.clock, WAKE_MS);
  }

  async send(frame: Buffer, isRepeatable: boolean): Promise<void> {
    const limitMs = isRepeatable ? LOOK_MS.repeatable : LOOK_MS.once;
    await sleepUntil(this.clock, this.quietUntil);
    for (let attempt = 0; attempt < WRITE_ATTEMPTS; attempt++) {
      if (await unlessGlitch(this.port.write(frame).then(() => true))) return;
      const last: { isReady?: boolean } = {};
      const look = async (): Promise<boolean> => (last.isReady = await this.isReady()) === true;
      if (await pollUntilReady(this.clock, { afterMs: RETRY_PAUSE_MS, limitMs }, look)) return;
      // Only a chip that says itself that it has no ACK has surely not taken the frame.
      if (!isRepeatable && last.isReady === undefined) return;
    }
  }

  async receive(expectation: Expectation): Promise<Parsed | undefined> {
    const isReady = async (): Promise<boolean> => (await this.isReady()) === true;
    if (!(await pollUntilReady(this.clock, expectation, isReady))) return undefined;
    const bytes = await unlessGlitch(this.port.read(1 + expectation.length));
    const parsed: Parsed = bytes ? parseFrame(bytes.subarray(1)) : { kind: 'garbled' };
    if (parsed.kind !== 'ack') this.quietUntil = this.clock.now() + AFTER_RESPONSE_MS;
    return parsed;
  }

  /** Undefined if the chip does not say. */
  private async isReady(): Promise<boolean | undefined> {
    const status = await unlessGlitch(this.port.read(1));
    return status && (status.readUInt8(0) & READY) !== 0;
  }
}
