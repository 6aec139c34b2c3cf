import type { Clock } from '../../clock';
import { hasCode, invalidInput, NfcError, status } from '../../errors';
import { type ApduLink, dialogueEnded, mayHaveRun, requireLength } from '../../links/apdu';
import { READER_CLASS } from './commands';
import type { Dialect } from './dialects';
import type { Slot } from './slot';

/** An ACR122U's own word for any failure. It cannot be told from a card's. */
const READER_FAILURE = Buffer.of(0x63, 0x00);

/** The reader speaks ISO 14443-4 itself, with its chaining and its repeats. */
export function apduLinkTo(uid: Buffer, slot: Slot, dialect: Dialect, clock: Clock): ApduLink {
  return {
    async open(limitMs = Infinity) {
      const selection = await slot.select(uid);
      const deadline = clock.now() + limitMs;
      return async (apdu) => {
        requireLength(apdu, dialect.mostApduBytes);
        if (apdu[0] === READER_CLASS) {
          throw invalidInput(
            'A USB reader takes a command that starts with FF for its own, past every guard. Use nfc-read, nfc-write or nfc-control instead.',
          );
        }
        if (slot.selection !== selection || clock.now() > deadline) throw dialogueEnded();
        const answer = await slot.send(apdu).catch((error: unknown) => {
          throw hasCode(error, 'READER_OFFLINE') ? mayHaveRun(error) : error;
        });
        if (answer?.length && !answer.equals(READER_FAILURE)) return answer;
        slot.noteFailure();
        const text = `The reader got no answer from the card${answer?.length ? ', or the card said 63 00' : ''}.`;
        throw mayHaveRun(new NfcError('TRANSMISSION', text, status('chip', 'timeout')));
      };
    },
  };
}
