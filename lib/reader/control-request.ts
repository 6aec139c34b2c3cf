import { parseChoice } from '../formats/numbers';
import type { KeyStore } from '../keys/key-store';

export const CONTROL_OPERATIONS = [
  'info',
  'signal',
  'tap-beep-off',
  'tap-beep-on',
  'field-on',
  'field-off',
  'field-reset',
  'soft-reset',
  'self-test',
  'set-gain',
  'measure-antenna',
  'read-register',
  'write-register',
  'get-config',
  'set-config',
  'read-eeprom',
  'write-eeprom',
  'load-registers',
  'load-protocol',
  'random',
  'list-keys',
  'store-key',
  'load-key',
  'load-key-slot',
  'authenticate',
  'stop-crypto',
  'transmit',
  'receive',
  'transceive',
  'crc',
  'read-buffer',
  'write-buffer',
  'random-id',
  'wait',
  'sequence',
] as const;

export type ControlOperation = (typeof CONTROL_OPERATIONS)[number];

export const LIGHTS = ['green', 'red', 'orange', 'none'] as const;
export const SOUNDS = ['beep', 'none'] as const;
/** The reader answers only when its signal is over, and sees no card until then. */
export const SIGNAL_MS = { value: 300, min: 100, max: 5000 } as const;

export const CONFIG_ITEMS = [
  'crc',
  'timeout',
  'txLastBits',
  'rxAlign',
  'rxLastBits',
  'parity',
  'rxWait',
  'txWait',
  'clearAfterCollision',
  'modulationIndex',
  'ask100',
  'startSymbol',
  'stopSymbol',
  'fieldOffTime',
  'fieldRecoveryTime',
] as const;

export type ConfigItem = (typeof CONFIG_ITEMS)[number];

/** As a user gives it. Each operation reads and checks only what it needs. */
export interface ControlRequest {
  readonly operation: ControlOperation;
  readonly payload?: unknown;
  readonly register?: number | string;
  /** In the EEPROM. */
  readonly address?: number | string;
  readonly count?: number | string;
  readonly slot?: number | string;
  /** A name in the key store, never the key. */
  readonly key?: string;
  readonly keyType?: string;
  readonly block?: number | string;
  readonly item?: string;
  readonly light?: string;
  readonly sound?: string;
  /** Of one signal, in milliseconds. */
  readonly duration?: number | string;
  /** How bytes come back. */
  readonly format?: string;
}

/** What no message, and no step of a sequence, can set. */
export interface ControlOptions {
  readonly keys?: KeyStore;
  readonly allowDangerous?: boolean;
  /** The card to select before the first frame. */
  readonly uid?: string;
  /** Once it is aborted, a job that has not begun is dropped. */
  readonly signal?: AbortSignal;
  readonly sender?: string;
}

export const operationOf = ({ operation }: ControlRequest): ControlOperation =>
  parseChoice(operation, 'The operation', CONTROL_OPERATIONS);
