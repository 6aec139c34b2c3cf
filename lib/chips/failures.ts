import { type Fault, NfcError, status } from '../errors';
import { byteToHex } from '../formats/hex';

export function chipFailure(message: string, fault: Fault = 'interface'): NfcError {
  return new NfcError('READER_OFFLINE', message, status('chip', fault));
}

export function lostSettings(): NfcError {
  return chipFailure(
    'The chip has lost its settings, as after a dip in its supply. If this recurs, check the supply and shorten the wires.',
  );
}

export function hungCommand(): NfcError {
  return chipFailure(
    'The chip did not finish a command. If this recurs, check its power supply.',
    'timeout',
  );
}

export function noChip(version: number): NfcError {
  return chipFailure(
    `No chip answers (its version reads ${byteToHex(version)}). Check the wiring, the solder joints and the 3.3 V supply, and that the reset pin lets the chip run.`,
  );
}

/** A bus with no chip on it reads all zeros or all ones. */
export const isDeadBus = (value: number): boolean => value === 0x00 || value === 0xff;
