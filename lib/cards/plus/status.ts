import { hasCode, NfcError, status } from '../../errors';
import { byteToHex } from '../../formats/hex';
import type { Transceive } from '../../links/apdu';

export const STATUS = {
  denied: 0x06,
  tooMany: 0x07,
  wrongMac: 0x08,
  invalidBlock: 0x09,
  noSuchBlock: 0x0a,
  notNow: 0x0b,
  wrongLength: 0x0c,
  chipFailed: 0x0f,
  ok: 0x90,
} as const;

/** After these, the same command may well work under a new login. */
const PASSING: readonly number[] = [STATUS.tooMany, STATUS.wrongMac, STATUS.chipFailed];

/** A status other than success. It has no MAC, so it is no proof that nothing was done. */
export class Refusal extends NfcError {
  constructor(readonly byte: number) {
    super(
      PASSING.includes(byte) ? 'TRANSMISSION' : 'ACCESS_DENIED',
      `The MIFARE Plus refused a command with status ${byteToHex(byte)}.`,
      status('mifare', 'protocol'),
    );
  }
}

export const isRefusal = (error: unknown): error is Refusal =>
  error instanceof Refusal && error.code === 'ACCESS_DENIED';

export const isMissingBlock = (error: unknown): boolean =>
  error instanceof Refusal &&
  (error.byte === STATUS.invalidBlock || error.byte === STATUS.noSuchBlock);

export function unsoundAnswer(): NfcError {
  const text = "The card's answer has a wrong length or MAC, so it was not believed. Try again.";
  return new NfcError('TRANSMISSION', text, status('mifare', 'integrity'));
}

/** The status of an answer that has nothing else. An ACR122U puts 90 00 after such a one. */
export function loneStatusOf(answer: Buffer): number | undefined {
  const isPadded = answer.length === 3 && answer.readUInt16BE(1) === 0x9000;
  return answer.length === 1 || isPadded ? answer[0] : undefined;
}

/**
 * Sends a command, and gives the `length` bytes after its status. A broken exchange is TRANSMISSION:
 * whoever sends a change settles it by looking at the card.
 */
export async function ask(transceive: Transceive, command: Buffer, length = 0): Promise<Buffer> {
  const answer = await transceive(command).catch((error: unknown) => {
    if (!hasCode(error, 'OUTCOME_UNKNOWN')) throw error;
    const text = 'Contact with the card was lost. Hold it still and closer.';
    throw new NfcError('TRANSMISSION', text, error.cause);
  });
  const lone = loneStatusOf(answer);
  if (lone !== undefined && lone !== STATUS.ok) throw new Refusal(lone);
  const data = answer.subarray(1, lone === undefined ? undefined : 1);
  if (answer[0] !== STATUS.ok || data.length !== length) throw unsoundAnswer();
  return data;
}
