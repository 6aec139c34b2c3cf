import { NfcError } from '../errors';

/** The most bytes of data, or of an NDEF message, either way. */
export const MAX_PEER_BYTES = 32 * 1024;

/** NDEF messages over one LLCP link. Polls keep that link turning between jobs. */
export interface SnepLink {
  put(message: Buffer): Promise<void>;
  /** Asks the peer's server for a message. Undefined if it gives none, as a default server never does. */
  get(): Promise<Buffer | undefined>;
  /** Gives the peer one turn to put a message. True while one is on its way. */
  listen(): Promise<boolean>;
}

/**
 * One peer, which is a target of ISO 18092. A dialogue carries either plain data or LLCP, and goes on
 * from an earlier job if that was of the same kind. After OUTCOME_UNKNOWN the peer may have got what
 * was sent; after any other error it has not. All waiting ends at `deadline`, on the reader's clock.
 */
export interface NfcDepLink {
  exchange(data: Buffer, deadline: number): Promise<Buffer>;
  openSnep(deadline: number): Promise<SnepLink>;
  /** The oldest message that the peer has put during this visit, and that no job has taken. */
  takeMessage(): Buffer | undefined;
}

export function mayHaveArrived({ message, cause }: NfcError): NfcError {
  const doubt = 'The peer may or may not have got the data: check before you send it again.';
  return new NfcError('OUTCOME_UNKNOWN', `${message} ${doubt}`, cause);
}
