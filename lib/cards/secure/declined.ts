import { type ErrorCode, NfcError } from '../../errors';

const REASONS = {
  'wrong-card': [
    'WRONG_CARD_TYPE',
    'A secure list takes only a MIFARE DESFire (EV1 or later) or an NTAG 424 DNA.',
  ],
  'not-prepared': ['AUTH_FAILED', 'The card has not been prepared, or not to the end. Enrol it.'],
  'foreign-card': [
    'AUTH_FAILED',
    'The card holds keys or applications of another system, or of another master key. Use a blank card.',
  ],
  'not-genuine': ['AUTH_FAILED', 'The card did not prove the keys that belong to its UID.'],
  'login-delayed': [
    'AUTH_FAILED',
    'The card delays logins, since somebody has tried many wrong keys on it. Hold it on the reader and try again.',
  ],
  'uid-taken': [
    'AUTH_FAILED',
    'The card is blank, but shows the UID of a card on the list. If it is that card, revoke its entry first.',
  ],
  'card-full': ['INVALID_INPUT', 'The card has no memory left for an application.'],
  'not-allowed': [
    'PROTECTED',
    'This changes the keys of the card, which is lost if the master key is. Nothing was written. To go ahead, tick "Allow dangerous writes" in the list.',
  ],
} as const satisfies Record<string, readonly [ErrorCode, string]>;

export type DeclineReason = keyof typeof REASONS;

/** A verdict on the card, as opposed to a failure to reach it. */
export class Declined extends NfcError {
  constructor(readonly reason: DeclineReason) {
    super(REASONS[reason][0], REASONS[reason][1]);
  }
}
