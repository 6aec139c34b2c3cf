export type ErrorCode =
  | 'NO_CARD'
  | 'CARD_GONE'
  | 'MULTIPLE_CARDS'
  | 'WRONG_CARD_TYPE'
  | 'AUTH_FAILED'
  | 'ACCESS_DENIED'
  | 'NOT_A_VALUE_BLOCK'
  | 'VALUE_LIMIT'
  | 'PROTECTED'
  | 'INVALID_INPUT'
  | 'OUTCOME_UNKNOWN'
  | 'TRANSMISSION'
  | 'UNSUPPORTED'
  | 'STORAGE'
  | 'READER_OFFLINE'
  | 'QUEUE_FULL'
  | 'CANCELLED';

/** Plain data, so that it survives cloning into `msg.error.cause`. */
export interface ErrorCause {
  /** The manual's 16-bit code: the layer in the upper byte, the error in the lower. */
  status?: number;
  /** The blocks or pages that a failed write had finished. */
  written?: number[];
  /** The block or page at which it stopped. */
  failedAt?: number;
}

/** The text says what happened and what to do. It never holds a key. */
export class NfcError extends Error {
  override readonly name = 'NfcError';
  declare readonly cause?: ErrorCause;

  constructor(
    readonly code: ErrorCode,
    message: string,
    cause?: ErrorCause,
  ) {
    super(message, cause && { cause });
  }

  /** Node-RED makes `msg.error.message` and its log line of this, and the name would lead both. */
  override toString(): string {
    return this.message;
  }
}

export function hasCode<Code extends ErrorCode>(
  error: unknown,
  ...codes: Code[]
): error is NfcError & { code: Code } {
  return error instanceof NfcError && codes.some((code) => code === error.code);
}

export function invalidInput(message: string): NfcError {
  return new NfcError('INVALID_INPUT', message);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const LAYERS = {
  bus: 0x01,
  chip: 0x02,
  iso14443a: 0x03,
  iso14443b: 0x04,
  iso14443p4a: 0x05,
  iso14443p4: 0x06,
  mifare: 0x07,
  felica: 0x08,
  iso15693: 0x0a,
  nfcDep: 0x0c,
  classic: 0x10,
  ultralight: 0x11,
  desfire: 0x19,
  keyStore: 0xe2,
} as const;

const FAULTS = {
  timeout: 0x01,
  integrity: 0x02,
  collision: 0x03,
  overflow: 0x04,
  framing: 0x05,
  protocol: 0x06,
  authentication: 0x07,
  readWrite: 0x08,
  temperature: 0x09,
  interface: 0x0b,
  length: 0x0c,
  invalidParameter: 0x21,
  unsupportedParameter: 0x23,
  unsupportedCommand: 0x24,
  key: 0x26,
  recoveryFailed: 0x80,
  tagError: 0x80,
  nak0: 0x80,
  nak1: 0x81,
  nak4: 0x82,
  nak5: 0x83,
} as const;

export type Fault = keyof typeof FAULTS;

/** The cause of an error that arose in the stack, coded as UM10663 does. */
export function status(layer: keyof typeof LAYERS, fault: Fault): ErrorCause {
  return { status: (LAYERS[layer] << 8) | FAULTS[fault] };
}

/**
 * An I2C transaction that broke off: no chip, a chip that is busy, or a stretched clock that the host
 * mishandled. Linux does not say how far it got, so any part of it may have taken effect.
 */
export class I2cGlitch extends NfcError {
  constructor(address: number, reason: string) {
    super(
      'READER_OFFLINE',
      `No chip answers at I2C address 0x${address.toString(16).toUpperCase().padStart(2, '0')} (${reason}). Check the wiring and power, that the board is set to I2C, and the address that "i2cdetect" shows.`,
      status('bus', 'interface'),
    );
  }
}

export function cardGone(uid: string): NfcError {
  return new NfcError(
    'CARD_GONE',
    `Card ${uid} is no longer on the reader. Hold it there until the flow has finished.`,
    status('chip', 'timeout'),
  );
}

export function fieldIsOff(): NfcError {
  return new NfcError(
    'NO_CARD',
    'The field is switched off, so no card can be reached. Switch it on with nfc-control.',
  );
}

export function unsupported(message: string): NfcError {
  return new NfcError('UNSUPPORTED', message, status('chip', 'unsupportedCommand'));
}
