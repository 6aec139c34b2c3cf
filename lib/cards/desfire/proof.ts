import { NfcError, status } from '../../errors';
import { isPublicKey } from '../../keys/public-keys';
import type { Desfire } from './desfire';
import type { DesfireKeyring, LeftKey } from './keyring';
import { unprotected } from './status';
import type { Candidate } from './stored-keys';

const isSecret = ({ bytes }: Candidate): boolean => !isPublicKey(bytes);

export function otherCard(): NfcError {
  return new NfcError(
    'AUTH_FAILED',
    'The card that holds the key has another UID than the one that was shown. A device may be passing one card off as another.',
    status('desfire', 'authentication'),
  );
}

/** Holds one job to the card that a door has accepted, since a device can swap cards at any time. */
export class Proof {
  /** The door's logins in this visit. There are none in a later one. */
  private readonly doors: readonly LeftKey[];
  private isVouchedFor = false;

  constructor(
    private readonly uid: Buffer,
    keyring: DesfireKeyring,
  ) {
    this.doors = keyring.all.filter(({ provenUid }) => provenUid?.equals(uid));
  }

  /** In a later visit, only a secret key can show that it is the same card. */
  requireOneOf(keys: readonly Candidate[]): void {
    if (this.doors.length || keys.some(isSecret)) return;
    throw new NfcError(
      'CARD_GONE',
      'The card that nfc-auth accepted has left or was halted since. Pass it through nfc-auth again.',
    );
  }

  async check(card: Desfire, login: Candidate): Promise<void> {
    this.requireOneOf([login]);
    if (!(await card.uid()).equals(this.uid)) throw otherCard();
    // A public key is enough only for a door that took one itself.
    this.isVouchedFor = isSecret(login) || this.doors.some(({ key }) => !isSecret(key));
  }

  requireProtection(card: Desfire): void {
    if (!this.isVouchedFor) throw unprotected('a read');
    card.demandProtection();
  }
}
