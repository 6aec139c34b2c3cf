import { invalidInput, NfcError, status } from '../errors';

/** The most bytes in a command, and in an answer. */
export const MAX_APDU_BYTES = 32 * 1024 + 16;

/** Sends one APDU and gives the card's whole answer. */
export type Transceive = (apdu: Buffer) => Promise<Buffer>;

/** One card that speaks ISO-DEP, which is ISO 14443-4. */
export interface ApduLink {
  /**
   * Takes up the dialogue as an earlier job has left it, or begins a new one if the card has
   * dropped that. All its APDUs together get `limitMs`. The card executes each at most once: after
   * OUTCOME_UNKNOWN it may have done so, and after any other error it has not.
   */
  open(limitMs?: number): Promise<Transceive>;
}

export function requireLength({ length }: Buffer, most = MAX_APDU_BYTES): void {
  if (!length || length > most) {
    throw invalidInput(`A command must have 1 to ${most} bytes, not ${length}.`);
  }
}

export function dialogueEnded(): NfcError {
  const message = 'The dialogue with the card has ended. Try again.';
  return new NfcError('TRANSMISSION', message, status('iso14443p4', 'protocol'));
}

export function mayHaveRun({ message, cause }: NfcError): NfcError {
  const doubt = 'The command may or may not have been carried out: check before you repeat it.';
  return new NfcError('OUTCOME_UNKNOWN', `${message} ${doubt}`, cause);
}
