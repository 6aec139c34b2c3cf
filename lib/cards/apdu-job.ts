import { hasCode } from '../errors';
import type { ApduLink, Transceive } from '../links/apdu';
import { wrongCardType } from './identity';
import type { CardSession } from './session';

const ATTEMPTS = 3;

export function apduLinkOf(session: CardSession): ApduLink {
  if (!session.hasIsoDep) throw wrongCardType(session, 'a card that speaks ISO 14443-4');
  return session.link('apdu');
}

/** A job of many APDUs. They and all retries share one limit, so no card can hold the reader. */
export class ApduJob {
  private readonly deadline: number;

  constructor(
    private readonly session: CardSession,
    limitMs: number,
  ) {
    this.deadline = session.clock.now() + limitMs;
  }

  /** Repeats a step that noise has spoilt, which must be safe to do twice. */
  async retrying<T>(step: (transceive: Transceive) => Promise<T>): Promise<T> {
    let doubt: unknown;
    for (let attempt = 1; ; attempt++) {
      try {
        return await step(await apduLinkOf(this.session).open(this.timeLeft));
      } catch (error) {
        if (hasCode(error, 'OUTCOME_UNKNOWN')) doubt = error;
        const isNoise = hasCode(error, 'TRANSMISSION', 'OUTCOME_UNKNOWN');
        if (isNoise && attempt < ATTEMPTS && this.timeLeft > 0) continue;
        // That the card has gone does not settle what an earlier attempt did.
        throw isNoise || hasCode(error, 'CARD_GONE') ? (doubt ?? error) : error;
      }
    }
  }

  private get timeLeft(): number {
    return this.deadline - this.session.clock.now();
  }
}
