import { hasCode, NfcError, status } from '../errors';
import { type Commit, VagueFailure } from '../links/commit';

/** What a read-back found: the new content, the content from before, or neither. */
export type Finding = 'applied' | 'not-applied' | 'unclear';

/**
 * Decides whether a write took place. The read-back counts above the ACK, which has no checksum.
 * Gives the reason if it did not, and throws OUTCOME_UNKNOWN if nothing tells.
 */
export async function settle(
  { failure }: Commit,
  what: string,
  readBack: () => Promise<Finding>,
): Promise<NfcError | undefined> {
  let finding: Finding;
  try {
    finding = await readBack();
  } catch (error) {
    if (!(error instanceof NfcError)) throw error;
    // A card that has gone leaves the ACK to go by. One that refuses may have stored something else.
    if (!failure && hasCode(error, 'ACCESS_DENIED', 'AUTH_FAILED')) throw unreadable(what, error);
    finding = failure ? 'unclear' : 'applied';
  }
  if (finding === 'applied') return undefined;
  if (finding === 'unclear') throw outcomeUnknown(what, failure);
  if (failure?.code === 'ACCESS_DENIED') return refused(what, failure);
  return new NfcError(
    'TRANSMISSION',
    `The card did not store ${what}. Hold it still and closer, and try again.`,
    failure?.cause ?? status('mifare', 'readWrite'),
  );
}

export function refused(what: string, failure: NfcError): NfcError {
  return new NfcError(
    'ACCESS_DENIED',
    `The card refused ${what}. Check its access rights and locks, and the key.`,
    failure.cause,
  );
}

function unreadable(what: string, refusal: NfcError): NfcError {
  return new NfcError(
    'OUTCOME_UNKNOWN',
    `The card confirmed ${what}, but then refused to let it be read back. Read the card before you repeat it.`,
    refusal.cause,
  );
}

export function outcomeUnknown(what: string, failure?: NfcError): NfcError {
  const event =
    failure instanceof VagueFailure
      ? `The card refused ${what}, or contact was lost during it. This reader does not say which`
      : `Contact was lost during ${what}`;
  return new NfcError(
    'OUTCOME_UNKNOWN',
    `${event}, so it may or may not have taken place. Read the card before you repeat it.`,
    failure?.cause,
  );
}
