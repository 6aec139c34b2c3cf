import { type Clock, sleep } from '../../clock';
import type { Parsed } from './frames';

export interface Expectation {
  /** The frame's likely length. A longer one may come back `incomplete`. */
  readonly length: number;
  /** When it is first worth looking. */
  readonly afterMs: number;
  readonly limitMs: number;
}

/** Carries whole frames to and from the chip, on one kind of bus. */
export interface Wire {
  /** Whether a NACK is known to fetch a response again. */
  readonly refetches: boolean;
  /** How long an adapter or a busy host can hold a frame back. */
  readonly slowestMs: number;
  /** Ends whatever the chip was doing. It may be asleep afterwards. */
  abort(): Promise<void>;
  /** Wakes a sleeping chip, and sends no frame. */
  wake(): Promise<void>;
  /** Unless it `isRepeatable`, a frame that may have arrived is not written a second time. */
  send(frame: Buffer, isRepeatable: boolean): Promise<void>;
  /** Undefined if the chip has had nothing to say within the limit. */
  receive(expectation: Expectation): Promise<Parsed | undefined>;
}

/** The oscillator needs up to 2 ms. */
export const WAKE_MS = 3;

const FIRST_RECHECK_MS = 0.5;
const LONGEST_RECHECK_MS = 10;

/** For buses on which the chip cannot speak unasked. */
export async function pollUntilReady(
  clock: Clock,
  { afterMs, limitMs }: Omit<Expectation, 'length'>,
  isReady: () => Promise<boolean>,
): Promise<boolean> {
  const deadline = clock.now() + limitMs;
  if (afterMs) await sleep(clock, afterMs);
  for (let pause = FIRST_RECHECK_MS; ; pause = Math.min(pause * 1.3, LONGEST_RECHECK_MS)) {
    // Only a look that began after the deadline counts, since the host itself may have stalled.
    const isLate = clock.now() > deadline;
    if (await isReady()) return true;
    if (isLate) return false;
    await sleep(clock, pause);
  }
}
