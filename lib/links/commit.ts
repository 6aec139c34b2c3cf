import { NfcError, status } from '../errors';

/** What became of the one frame that makes a card write. */
export interface Commit {
  /** Why there was no ACK. The card may have written all the same. */
  readonly failure?: NfcError;
}

/** A failure for which a USB reader gives no reason: a refusal, noise or a lost ACK. */
export class VagueFailure extends NfcError {
  constructor(message = 'The reader reports a failure, and does not say why.') {
    super('TRANSMISSION', message, status('mifare', 'readWrite'));
  }
}

/** Sends that frame once. Its failure is kept from any retry around it. */
export async function commit(send: () => Promise<void>): Promise<Commit> {
  try {
    await send();
    return {};
  } catch (error) {
    if (error instanceof NfcError) return { failure: error };
    throw error;
  }
}
