import type { NfcError } from '../errors';
import type { Configuration } from '../settings/reader';
import type { Card } from './card';

export type ReaderState =
  | { readonly status: 'stopped' | 'connecting' }
  | { readonly status: 'online'; readonly chip: string; readonly version?: number }
  | { readonly status: 'offline'; readonly error: NfcError };

export interface ReaderEvents {
  arrived: [card: Card];
  left: [card: Card];
  /** A card that the reader before this one knew is still there. */
  stayed: [card: Card];
  state: [state: ReaderState];
  /** Once for each outage and each return, not for each retry. */
  log: [level: 'info' | 'warn' | 'error', text: string];
}

/** Since the reader was created. */
export interface Counters {
  polls: number;
  taps: number;
  /** Jobs that have ended, well or not. */
  jobs: number;
  /** Jobs that have failed. */
  errors: number;
  outages: number;
  /** By low-power detection. */
  wakeUps: number;
  falseWakeUps: number;
}

/** Plain JSON, known without asking the chip. */
export interface ReaderInformation {
  readonly name: string;
  readonly status: ReaderState['status'];
  /** Why it is offline. */
  readonly error?: string;
  /** The chip that was found, or else the one that is set. */
  readonly chip: string;
  readonly version?: number;
  readonly bus: Configuration['bus'];
  /** `off` if it has been switched off. Low-power detection leaves it `on`. */
  readonly field: 'on' | 'off';
  readonly detection: Configuration['detection']['mode'];
  readonly cards: Card[];
  readonly waitingJobs: number;
  readonly counters: Counters;
}

export const newCounters = (): Counters => ({
  polls: 0,
  taps: 0,
  jobs: 0,
  errors: 0,
  outages: 0,
  wakeUps: 0,
  falseWakeUps: 0,
});
