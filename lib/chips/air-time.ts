import type { Technology } from '../formats/technologies';
import type { Frame } from './frames';
import { type Protocol, TYPE_A } from './protocol';

/** One bit at 106 kbit/s. */
export const BIT_MICROS = 128 / 13.56;
/** ISO 14443-3 gives a card 5 ms to power up. */
export const POWER_UP_MICROS = 5100;

/** The timers stop only after the first bits of an answer. */
const TIMER_MARGIN_MICROS = 6 * BIT_MICROS;

export const AUTHENTICATION = {
  /** Four frames and the card's two pauses. */
  expectedMicros: 2200,
  /** Long enough even if the timer runs once for all of it, and not anew for each frame. */
  timeoutMicros: 3000,
};

interface Timing {
  readonly bitsPerByte: number;
  /** Start and end of a frame, or preamble and sync code. */
  readonly framingBits: number;
  /** The shortest time between a frame and its answer. */
  readonly delayMicros: number;
  /** From the start of an answer until it stops the timer. */
  readonly timerMarginMicros: number;
  /** How long cards need a quiet field, after power-up and after another technology's frames. */
  readonly guardMicros: number;
}

export const TIMINGS: Readonly<Record<Technology, Timing>> = {
  A: timing(9, 3, 92, TIMER_MARGIN_MICROS),
  B: timing(10, 22, 200, 450),
  F: timing(8, 64, 1200, 330, 20_400),
  V: timing(8, 8, 320, 320),
  M: timing(8, 16, 78, 250, 10_000),
  E: timing(8, 8, 378, 250),
};

/**
 * How long a card may be deaf after its answer, where the chips' own guard time is shorter: the
 * longest TR2 of type B, and the NFC Forum's 6800 carrier periods for FeliCa. A mode 3 tag needs
 * its time after a Select, which has no answer for the chip to count from.
 */
export const RECOVERY_MICROS: Readonly<Partial<Record<Technology, number>>> = {
  B: 700,
  F: 502,
  M: 100,
};

function timing(
  bitsPerByte: number,
  framingBits: number,
  delayMicros: number,
  timerMarginMicros: number,
  guardMicros = POWER_UP_MICROS,
): Timing {
  return { bitsPerByte, framingBits, delayMicros, timerMarginMicros, guardMicros };
}

function frameMicros(bytes: number, { technology, kbps }: Protocol): number {
  const { bitsPerByte, framingBits } = TIMINGS[technology];
  return ((bytes * bitsPerByte + framingBits) * BIT_MICROS * 106) / kbps;
}

function sendMicros({ data, crc }: Frame, protocol: Protocol): number {
  return frameMicros(data.length + (crc === 'none' || !data.length ? 0 : 2), protocol);
}

/** When the exchange will most likely be over. */
export function expectedMicros(frame: Frame, protocol = TYPE_A): number {
  const { delayMicros, timerMarginMicros } = TIMINGS[protocol.technology];
  const wait = frame.expectedBytes
    ? (frame.expectedDelayMicros ?? delayMicros) + frameMicros(frame.expectedBytes, protocol)
    : frame.timeoutMicros + timerMarginMicros + 60;
  return sendMicros(frame, protocol) + wait;
}

/** When it must be over, even if the answer is as long as a FIFO can be. */
export function longestMicros(frame: Frame, protocol = TYPE_A): number {
  return sendMicros(frame, protocol) + frame.timeoutMicros + frameMicros(512, protocol);
}
