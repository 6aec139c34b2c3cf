import { NfcError, status } from '../../errors';

export function peerGone(): NfcError {
  return new NfcError(
    'CARD_GONE',
    'The peer has stopped answering. Hold it on the reader until the flow has finished.',
    status('nfcDep', 'timeout'),
  );
}

export function keepsBeingDamaged(): NfcError {
  return new NfcError(
    'TRANSMISSION',
    'Frames to or from the peer keep being damaged. Hold it closer, away from metal.',
    status('nfcDep', 'recoveryFailed'),
  );
}

export function overTime(): NfcError {
  const message = 'The peer did not finish within the time limit.';
  return new NfcError('TRANSMISSION', message, status('nfcDep', 'timeout'));
}

export function tooLong(limit: number): NfcError {
  const message = `The peer's answer is longer than the limit of ${limit} bytes.`;
  return new NfcError('TRANSMISSION', message, status('nfcDep', 'overflow'));
}

/** `what` follows "The peer". */
export function brokenRule(what: string): NfcError {
  return new NfcError('TRANSMISSION', `The peer ${what}.`, status('nfcDep', 'protocol'));
}
