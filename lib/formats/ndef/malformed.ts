import { NfcError } from '../../errors';

/** The tag answered properly, but what it holds is not NDEF. Reading it again will not help. */
export function malformedTag(problem: string): NfcError {
  return new NfcError(
    'WRONG_CARD_TYPE',
    `The tag's content is malformed: ${problem}. It may be another program's data, so look at its memory before you change it.`,
  );
}
